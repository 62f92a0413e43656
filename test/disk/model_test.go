package disk

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// A version is the contents of a file or directory from some moment on.
type version struct {
	since   time.Time
	covers  time.Time // if it is a synced one, when the sync began
	data    string
	size    int // the file has zeros beyond its data
	entries map[string]*inode
}

// An inode is the history of a file or directory: what programs saw, and what
// was certain to be on the disk.
type inode struct {
	isDir           bool
	written, synced []version
}

func versionAt(history []version, at time.Time) version {
	for _, v := range slices.Backward(history) {
		if !v.since.After(at) {
			return v
		}
	}
	return version{}
}

// A model is a node's disk, rebuilt from its system calls. It promises no more
// than POSIX does: a sync covers what was written to that one file or directory
// before it began, and counts once it has returned.
type model struct {
	t    *testing.T
	base string // the directory that holds the data directory
	root *inode
	// changes are the moments at which a sync or a change of names ended.
	changes []time.Time
}

func replay(t *testing.T, base string, calls []call) *model {
	m := &model{t: t, base: base, root: &inode{isDir: true}}
	for _, c := range calls {
		m.apply(c)
	}
	return m
}

func (m *model) apply(c call) {
	switch c.name {
	case "mkdirat":
		m.link(c.args[1], &inode{isDir: true}, c.end)
	case "unlinkat":
		m.link(c.args[1], nil, c.end)
	case "renameat", "renameat2":
		m.link(c.args[3], m.find(c.args[1], c.end), c.end)
		m.link(c.args[1], nil, c.end)
	case "openat":
		if file := m.find(c.args[1], c.end); file == nil && strings.Contains(c.args[2], "O_CREAT") {
			m.link(c.args[1], &inode{}, c.end)
		} else if file != nil && strings.Contains(c.args[2], "O_TRUNC") {
			file.written = append(file.written, version{since: c.end})
		}
	default:
		if file := m.find(c.args[0], c.end); file != nil {
			m.applyToFile(file, c)
		}
	}
}

func (m *model) applyToFile(file *inode, c call) {
	v := versionAt(file.written, c.end)
	switch c.name {
	case "fsync", "fdatasync":
		v = versionAt(file.written, c.began)
		v.since, v.covers = c.end, c.began
		file.synced = append(file.synced, v)
		m.changes = append(m.changes, c.end)
		return
	case "ftruncate":
		v.size = number(m.t, c.args[1])
		v.data = v.data[:min(len(v.data), v.size)]
	case "write", "pwrite64":
		offset, data := v.size, c.args[1][:number(m.t, c.result)]
		if c.name == "pwrite64" {
			offset = number(m.t, c.args[3])
		}
		end := offset + len(data)
		v.data += strings.Repeat("\x00", max(0, end-len(v.data)))
		v.data, v.size = v.data[:offset]+data+v.data[end:], max(v.size, end)
	}
	v.since = c.end
	file.written = append(file.written, v)
}

func (m *model) find(path string, at time.Time) *inode {
	if path == m.base {
		return m.root
	}
	if !strings.HasPrefix(path, m.base+"/") {
		return nil
	}
	parent := m.find(filepath.Dir(path), at)
	if parent == nil {
		return nil
	}
	return versionAt(parent.written, at).entries[filepath.Base(path)]
}

// link gives a name to target, or removes the name if target is nil.
func (m *model) link(path string, target *inode, at time.Time) {
	parent := m.find(filepath.Dir(path), at)
	if parent == nil {
		return
	}
	entries := map[string]*inode{}
	maps.Copy(entries, versionAt(parent.written, at).entries)
	if entries[filepath.Base(path)] = target; target == nil {
		delete(entries, filepath.Base(path))
	}
	parent.written = append(parent.written, version{since: at, entries: entries})
	m.changes = append(m.changes, at)
}

// A loss picks the version of a file or directory that outlives a power cut.
type loss func(name string, n *inode, at time.Time) version

func loseNothing(_ string, n *inode, at time.Time) version    { return versionAt(n.written, at) }
func loseEverything(_ string, n *inode, at time.Time) version { return versionAt(n.synced, at) }

// loseContents is a cruel order for a disk to write in: names, and the file that
// vouches for the log, get there before what they speak of.
func loseContents(name string, n *inode, at time.Time) version {
	if n.isDir || name == "raft.tail" {
		return loseNothing(name, n, at)
	}
	return loseEverything(name, n, at)
}

// loseAllButAStaleTail lets raft.tail, which is seldom synced, keep all but its
// last write. It may then vouch for entries that have been deleted since.
func loseAllButAStaleTail(name string, n *inode, at time.Time) version {
	synced, last := versionAt(n.synced, at), versionAt(n.written, at)
	if name == "raft.tail" && last.since.After(synced.since) {
		return versionAt(n.written, last.since.Add(-1))
	}
	return synced
}

// tear is a disk that writes in any order, a sector at a time. Each sector, each
// file's size and each directory is as it was at any moment since its last sync.
func tear(random *rand.Rand) loss {
	const sectorBytes = 512
	return func(_ string, n *inode, at time.Time) version {
		possible := []version{versionAt(n.synced, at)}
		for _, v := range n.written {
			if v.since.After(possible[0].covers) && !v.since.After(at) {
				possible = append(possible, v)
			}
		}
		pick := func() version { return possible[random.IntN(len(possible))] }
		left := pick()
		if n.isDir || len(possible) == 1 {
			return left
		}
		data := make([]byte, min(left.size, len(possible[len(possible)-1].data)+len(possible[0].data)))
		for start := 0; start < len(data); start += sectorBytes {
			from := pick().data
			copy(data[start:], from[min(start, len(from)):min(start+sectorBytes, len(from))])
		}
		left.data = string(data)
		return left
	}
}

// An image is a tree of files, by path relative to the model's base.
type image map[string]imageFile

type imageFile struct {
	isDir bool
	data  string // without its final zeros
	size  int
}

// cut returns what a power cut at the given moment leaves.
func (m *model) cut(at time.Time, lost loss) image {
	left := image{}
	var visit func(path string, n *inode)
	visit = func(path string, n *inode) {
		v := lost(filepath.Base(path), n, at)
		left[path] = imageFile{n.isDir, strings.TrimRight(v.data, "\x00"), v.size}
		for _, name := range slices.Sorted(maps.Keys(v.entries)) {
			visit(filepath.Join(path, name), v.entries[name])
		}
	}
	visit(".", m.root)
	return left
}

// restore creates the image's files under base.
func (im image) restore(t *testing.T, base string) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(im)) {
		path, file := filepath.Join(base, name), im[name]
		if file.isDir {
			must(t, os.MkdirAll(path, 0o700))
			continue
		}
		must(t, os.WriteFile(path, []byte(file.data), 0o600))
		must(t, os.Truncate(path, int64(file.size)))
	}
}

// restoreInMemory is for opening a store, whose syncs then cost nothing.
func (im image) restoreInMemory(t *testing.T) (base string, remove func()) {
	t.Helper()
	base, err := os.MkdirTemp("/dev/shm", "raftlist-image-")
	if err != nil {
		base, err = os.MkdirTemp("", "raftlist-image-")
	}
	must(t, err)
	im.restore(t, base)
	return base, func() { must(t, os.RemoveAll(base)) }
}

// expectReal checks the model against the real directory, so that a way of
// writing which the trace misses cannot pass unnoticed.
func (m *model) expectReal(dirs ...string) {
	m.t.Helper()
	modelled := m.cut(time.Now(), loseNothing)
	delete(modelled, ".")
	compare := func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !entry.IsDir() {
			data, err = os.ReadFile(path)
		}
		name := strings.TrimPrefix(path, m.base+"/")
		file, ok := modelled[name]
		if !ok || string(data) != file.data+strings.Repeat("\x00", file.size-len(file.data)) {
			m.t.Errorf("the trace does not explain the contents of %s", path)
		}
		delete(modelled, name)
		return err
	}
	for _, dir := range dirs {
		must(m.t, filepath.WalkDir(dir, compare))
	}
	for name := range modelled {
		m.t.Errorf("the trace does not explain the absence of %s", name)
	}
}
