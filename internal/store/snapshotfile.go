package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"
)

// A snapshot file is, with numbers in big-endian order:
//
//	prefix    magic, format version (4), length of the metadata (4)
//	metadata  index (8), term (8), configuration index (8), configuration,
//	          checksum of prefix and metadata (4)
//	body      what the state machine wrote
//	trailer   length of the body (8), checksum of the body (4)
const (
	snapshotSuffix = ".snap"
	snapshotMagic  = "RAFTLIST"
	snapshotFormat = 1

	prefixBytes      = len(snapshotMagic) + 8
	fixedMetaBytes   = 24
	maxMetadataBytes = 16 << 20
	trailerBytes     = 12
)

var errCutShort = errors.New("it is cut short")

// snapshotID pads its numbers so that IDs sort by index.
func snapshotID(index, term uint64) string { return fmt.Sprintf("%020d-%020d", index, term) }

// snapshotFile is an open snapshot, shared by the store and its readers. It
// does not change once published.
type snapshotFile struct {
	file       *os.File
	path       string
	meta       raft.SnapshotMeta
	bodyOffset int64
	bodySum    uint32
	references atomic.Int32
}

func encodeHeader(meta *raft.SnapshotMeta) []byte {
	var fields []byte
	for _, field := range [...]uint64{meta.Index, meta.Term, meta.ConfigurationIndex} {
		fields = order.AppendUint64(fields, field)
	}
	fields = append(fields, raft.EncodeConfiguration(meta.Configuration)...)
	prefix := encodePrefix(snapshotFormat, uint32(len(fields)+checksumBytes))
	return append(prefix, seal(fields, prefix)...)
}

func encodePrefix(version, metadataBytes uint32) []byte {
	return order.AppendUint32(order.AppendUint32([]byte(snapshotMagic), version), metadataBytes)
}

func (f *snapshotFile) encodeTrailer() []byte {
	return order.AppendUint32(order.AppendUint64(nil, uint64(f.meta.Size)), f.bodySum)
}

// openSnapshotFile verifies the whole file. Left to the restore, damage could
// surface first as a decoding error that names no file.
func openSnapshotFile(path string) (*snapshotFile, error) {
	if err := requireFile(path); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_RDWR, fileMode)
	if err != nil {
		return nil, unwritable(path, err)
	}
	f := &snapshotFile{file: file, path: path}
	f.references.Store(1)
	if err = f.readHeader(); err == nil {
		err = f.readTrailer()
	}
	if err == nil {
		body := f.newReader(func(error) {})
		_, err = io.Copy(io.Discard, body)
		_ = body.Close()
	}
	if err != nil {
		f.release()
		return nil, err
	}
	return f, nil
}

func (f *snapshotFile) readAt(b []byte, offset int64) error {
	_, err := f.file.ReadAt(b, offset)
	if errors.Is(err, io.EOF) {
		err = errCutShort
	}
	if err != nil {
		return unreadable(f.path, err)
	}
	return nil
}

func (f *snapshotFile) readHeader() error {
	prefix := make([]byte, prefixBytes)
	if err := f.readAt(prefix, 0); err != nil {
		return err
	}
	magic, numbers := prefix[:len(snapshotMagic)], prefix[len(snapshotMagic):]
	version, length := order.Uint32(numbers), order.Uint32(numbers[4:])
	switch {
	case string(magic) != snapshotMagic:
		return unreadable(f.path, errors.New("it is not a raftlist snapshot"))
	case version != snapshotFormat && !f.wasWrittenAsVersion(snapshotFormat, length):
		return unknownVersion(f.path, version, snapshotFormat)
	case length < fixedMetaBytes+checksumBytes || length > maxMetadataBytes:
		return unreadable(f.path, fmt.Errorf("its metadata claims %d bytes", length))
	}
	sealed := make([]byte, length)
	if err := f.readAt(sealed, int64(prefixBytes)); err != nil {
		return err
	}
	fields, err := unseal(sealed, prefix)
	if err != nil {
		return unreadable(f.path, fmt.Errorf("metadata: %w", err))
	}
	index, term := order.Uint64(fields), order.Uint64(fields[8:])
	f.bodyOffset = int64(prefixBytes + len(sealed))
	f.meta = raft.SnapshotMeta{
		Version: 1, ID: snapshotID(index, term), Index: index, Term: term,
		ConfigurationIndex: order.Uint64(fields[16:]),
		Configuration:      raft.DecodeConfiguration(fields[fixedMetaBytes:]),
	}
	if filepath.Base(f.path) != f.meta.ID+snapshotSuffix {
		return unreadable(f.path, fmt.Errorf("it holds index %d of term %d, which is not what its name says", index, term))
	}
	return nil
}

// wasWrittenAsVersion tells a damaged version number from a later format: the
// checksum of the metadata still fits the number that was written.
func (f *snapshotFile) wasWrittenAsVersion(version, length uint32) bool {
	sealed := make([]byte, min(length, maxMetadataBytes))
	if f.readAt(sealed, int64(prefixBytes)) != nil {
		return false
	}
	_, err := unseal(sealed, encodePrefix(version, length))
	return err == nil
}

func (f *snapshotFile) readTrailer() error {
	info, err := f.file.Stat()
	if err != nil {
		return unreadable(f.path, err)
	}
	f.meta.Size = max(0, info.Size()-f.bodyOffset-trailerBytes)
	trailer := make([]byte, trailerBytes)
	if err := f.readAt(trailer, f.bodyOffset+f.meta.Size); err != nil {
		return err
	}
	if order.Uint64(trailer) != uint64(f.meta.Size) {
		return unreadable(f.path, errors.New("its length is not the one recorded at its end"))
	}
	f.bodySum = order.Uint32(trailer[8:])
	return nil
}

func (f *snapshotFile) describe() *raft.SnapshotMeta {
	meta := f.meta
	meta.Configuration = meta.Configuration.Clone()
	return &meta
}

// release drops a reference, and closes the file with the last.
func (f *snapshotFile) release() {
	if f.references.Add(-1) == 0 {
		closeAndFree(f.file)
	}
}

// snapshotReader streams a body and verifies it. The receiver of a snapshot
// takes the right length for success, so the checksum is compared before the
// last bytes are handed over, not at the io.EOF that follows them.
type snapshotReader struct {
	source *snapshotFile
	failed func(error)

	mu     sync.Mutex // guards the fields below; a transport may close during a read
	offset int64
	sum    uint32
	err    error // what every further Read returns
	closed bool
}

func (f *snapshotFile) newReader(failed func(error)) *snapshotReader {
	f.references.Add(1)
	return &snapshotReader{source: f, failed: failed}
}

func (r *snapshotReader) Read(p []byte) (int, error) {
	r.mu.Lock()
	if err := r.err; err != nil {
		r.mu.Unlock()
		return 0, err
	}
	n, err := r.next(p)
	r.err = err
	r.mu.Unlock()
	return n, report(r.failed, err)
}

func (r *snapshotReader) next(p []byte) (int, error) {
	f := r.source
	p = p[:min(int64(len(p)), f.meta.Size-r.offset)]
	if err := f.readAt(p, f.bodyOffset+r.offset); err != nil {
		return 0, err
	}
	r.offset += int64(len(p))
	r.sum = crc32.Update(r.sum, castagnoli, p)
	if r.offset == f.meta.Size {
		if r.sum != f.bodySum {
			return 0, unreadable(f.path, errChecksum)
		}
		if len(p) == 0 {
			return 0, io.EOF
		}
	}
	return len(p), nil
}

func (r *snapshotReader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.closed, r.err = true, os.ErrClosed
		r.source.release()
	}
	return nil
}
