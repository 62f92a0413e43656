package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	bolterrors "go.etcd.io/bbolt/errors"
)

// A diagnosis says what to do about a failure, and what was found out about it
// beyond the error itself.
type diagnosis struct{ finding, remedy string }

// rebuild is the remedy for damage.
const rebuild = "if this node is a member of a cluster, move its data directory away and restart it " +
	"with the same flags so that it rejoins; if it runs alone, restore a backup"

const checkDisk = "the disk or its file system reports a fault. Read the kernel's log, " +
	"repair or reattach the volume, then restart"

var remedies = map[syscall.Errno]string{
	syscall.ENOSPC: "free some space on that file system or enlarge it, then restart",
	syscall.EDQUOT: "raise this user's disk quota, then restart",
	syscall.EFBIG:  "raise the limit on the size of files (ulimit -f, or LimitFSIZE in systemd), then restart",
	syscall.EROFS: "mount the file system read-write, then restart. Under systemd, list the directory in " +
		"ReadWritePaths. If it became read-only by itself, the kernel's log says why",
	syscall.EMFILE: "raise the limit on open files (ulimit -n, or LimitNOFILE in systemd)",
	syscall.ENFILE: "raise the machine's limit on open files (the sysctl fs.file-max)",
	syscall.ENOMEM: "give the process more memory, and lift any limit on its address space " +
		"(ulimit -v, or LimitAS in systemd), then restart",
	syscall.ENODEV:  "put the data directory on a local file system, which can map files into memory",
	syscall.ENOLCK:  "put the data directory on a local file system, which can lock files",
	syscall.EIO:     checkDisk,
	syscall.EBADMSG: checkDisk,
}

// diagnose looks for the cause of a failure outside the contents of path. It
// returns false if there is none, or if the file is simply missing.
func diagnose(path string, cause error) (diagnosis, bool) {
	if call, ok := errors.AsType[*fs.PathError](cause); ok {
		path = call.Path
	}
	errno := errnoOf(cause)
	switch {
	case errors.Is(cause, bolterrors.ErrTimeout):
		return diagnosis{"another process has locked it", "stop that process, then restart"}, true
	case errors.Is(cause, errNotAFile), errno == syscall.EISDIR:
		return diagnosis{remedy: "move it out of the way, and put back the node's own file if there was one"}, true
	case errno == 0:
		return diagnosis{}, false
	case errno == syscall.EACCES, errno == syscall.EPERM:
		return diagnosePermission(path), true
	case errno == syscall.ENOENT:
		return diagnosePath(path, errno)
	case remedies[errno] != "":
		return diagnosis{remedy: remedies[errno]}, true
	}
	if d, ok := diagnosePath(path, errno); ok {
		return d, true
	}
	return diagnosis{remedy: "the operating system refused the call. Check the path and its file system, then restart"}, true
}

// errnoOf returns the system's error behind err, or zero.
func errnoOf(err error) syscall.Errno {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	// bbolt keeps only the text when it fails to grow or to map its file.
	for errno := range remedies {
		if strings.HasSuffix(err.Error(), ": "+errno.Error()) {
			return errno
		}
	}
	return 0
}

// lineage returns the directories that lead to path, outermost first, and path.
func lineage(path string) []string {
	names := []string{path}
	for parent := filepath.Dir(path); parent != path; path, parent = parent, filepath.Dir(parent) {
		names = append(names, parent)
	}
	slices.Reverse(names)
	return names
}

// diagnosePath finds a broken link on the way to path, or a file in the place
// of a directory.
func diagnosePath(path string, errno syscall.Errno) (diagnosis, bool) {
	for _, name := range lineage(path) {
		info, err := os.Stat(name)
		if target, notLink := os.Readlink(name); err != nil && notLink == nil {
			return diagnosis{
				fmt.Sprintf("%s is a symbolic link to %s, which cannot be reached", name, target),
				"mount the volume that it points to, or correct the link, then restart",
			}, true
		}
		if err == nil && !info.IsDir() && (name != path || errno == syscall.ENOTDIR) {
			return diagnosis{
				name + " is a file, where a directory belongs",
				"correct --dir, or move that file out of the way and put back the directory if there was one",
			}, true
		}
	}
	return diagnosis{}, false
}

// The modes of access(2).
const (
	maySearch = 1 << iota
	mayWrite
	mayRead
)

// diagnosePermission finds the file or directory that shuts this process out of path.
func diagnosePermission(path string) diagnosis {
	self := userName(os.Geteuid())
	obstacle, info := findObstacle(path)
	if obstacle == "" {
		return diagnosis{
			"its owner and mode allow this to user " + self,
			"look for an immutable attribute (lsattr), or a rule of SELinux, AppArmor or the container, then restart",
		}
	}
	owner := userName(int(info.Sys().(*syscall.Stat_t).Uid))
	finding := fmt.Sprintf("%s belongs to user %s with mode %04o, and this process runs as %s",
		obstacle, owner, info.Mode().Perm(), self)
	// A directory above the node's own may be shared, as /var/lib is.
	if info.IsDir() && !isOwnDirectory(obstacle) {
		return diagnosis{finding, fmt.Sprintf("make user %s the owner of the data directory and all in it (chown -R), "+
			"and let that user enter each directory above it; or choose another --dir", self)}
	}
	if owner == self {
		return diagnosis{finding, fmt.Sprintf("run `chmod -R u+rwX %s`, then restart", obstacle)}
	}
	if !info.IsDir() {
		obstacle = filepath.Dir(obstacle) // Whoever left one file has often left more.
	}
	return diagnosis{finding, fmt.Sprintf("run the node as %s, or give it the files with `chown -R %s %s`", owner, self, obstacle)}
}

func findObstacle(path string) (string, fs.FileInfo) {
	names := lineage(path)
	for i, name := range names {
		info, err := os.Stat(name)
		if err != nil {
			break
		}
		need := uint32(mayRead | mayWrite)
		if name != path {
			need = 0
			// Making or removing a name takes the right to write its directory.
			if _, missing := os.Lstat(names[i+1]); missing != nil || filepath.Ext(names[i+1]) == tempSuffix {
				need = mayWrite
			}
		}
		if info.IsDir() {
			need |= maySearch
		}
		if errors.Is(syscall.Access(name, need), syscall.EACCES) {
			return name, info
		}
	}
	return "", nil
}

// isOwnDirectory reports whether dir is certain to be a node's data directory,
// or the snapshots in one.
func isOwnDirectory(dir string) bool {
	if filepath.Base(dir) == snapshotsName {
		dir = filepath.Dir(dir)
	}
	_, err := os.Lstat(filepath.Join(dir, identityName))
	return err == nil
}

// userName falls back on the number, which chown takes too.
func userName(uid int) string {
	if u, err := user.LookupId(strconv.Itoa(uid)); err == nil {
		return u.Username
	}
	return strconv.Itoa(uid)
}
