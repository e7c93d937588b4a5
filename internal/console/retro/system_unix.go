//go:build unix

package retro

import (
	"syscall"

	"github.com/ebitengine/purego"
)

func openLibrary(path string) (uintptr, error) {
	return purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func findSymbol(library uintptr, name string) (uintptr, error) { return purego.Dlsym(library, name) }

func startThread(entry uintptr) error {
	address, err := purego.Dlsym(purego.RTLD_DEFAULT, "pthread_create")
	if err != nil {
		return err
	}
	var create func(thread *uintptr, attributes, entry, argument uintptr) int32
	purego.RegisterFunc(&create, address)
	if failure := create(new(uintptr), 0, entry, 0); failure != 0 {
		return syscall.Errno(failure)
	}
	return nil
}
