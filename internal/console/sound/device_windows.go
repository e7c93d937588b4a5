package sound

import "golang.org/x/sys/windows"

// mayHaveDevice asks Windows, where the library would play into nothing and not say so.
func mayHaveDevice() bool {
	count, _, _ := windows.NewLazySystemDLL("winmm.dll").NewProc("waveOutGetNumDevs").Call()
	return uint32(count) > 0
}
