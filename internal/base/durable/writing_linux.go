package durable

import (
	"errors"

	"golang.org/x/sys/unix"
)

// IsOpenForWriting tells a copy that has stalled from one that has finished. The kernel refuses a read
// lease while any process can write to the file; closing gives the lease back.
func IsOpenForWriting(path string) bool {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	// Network file systems refuse every lease in the same way.
	var disk unix.Statfs_t
	if _, err = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK); !errors.Is(err, unix.EAGAIN) || unix.Fstatfs(fd, &disk) != nil {
		return false
	}
	kind := uint32(disk.Type)
	return kind != unix.NFS_SUPER_MAGIC && kind != unix.CIFS_SUPER_MAGIC && kind != unix.SMB2_SUPER_MAGIC
}
