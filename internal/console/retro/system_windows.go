package retro

import "golang.org/x/sys/windows"

func openLibrary(path string) (uintptr, error) {
	// A core may bring libraries of its own, which lie beside it.
	library, err := windows.LoadLibraryEx(path, 0, windows.LOAD_WITH_ALTERED_SEARCH_PATH)
	return uintptr(library), err
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}

func startThread(entry uintptr) error {
	const stackSize = 8 << 20 // as on Linux
	if thread, _, err := windows.NewLazySystemDLL("kernel32.dll").NewProc("CreateThread").Call(0, stackSize, entry, 0, 0, 0); thread == 0 {
		return err
	}
	return nil
}
