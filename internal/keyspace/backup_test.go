package keyspace

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/str"
)

// uploading returns a keyspace that has received a backup of so many strings.
func uploading(t *testing.T, form *value.Type, count, size int) *Keyspace {
	source := New([]*value.Type{str.Type})
	for i := range count {
		source.DB(0).Put(fmt.Append(nil, i), str.New(make([]byte, size)), 0)
	}
	var backup bytes.Buffer
	if _, err := source.View().WriteBackup(&backup); err != nil {
		t.Fatal(err)
	}
	ks := New([]*value.Type{form})
	ks.RaiseVersion(2)
	ks.upload.Size, ks.upload.Received = int64(backup.Len()), int64(backup.Len())
	for piece := range slices.Chunk(backup.Bytes(), 64<<10) {
		ks.upload.Pieces = append(ks.upload.Pieces, bytes.Clone(piece))
	}
	return ks
}

func TestARestoreFreesTheBackupAsItReadsIt(t *testing.T) {
	const count, size = 8, 2 << 20
	var heaps []int64
	watched := *str.Type
	watched.Decode = func(d *codec.Decoder) value.Value {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		heaps = append(heaps, int64(stats.HeapAlloc))
		return str.Type.Decode(d)
	}
	ks := uploading(t, &watched, count, size)
	up := ks.Upload()
	if err := ks.Restore(&up, 2, 0, false); err != nil || len(heaps) != count {
		t.Fatalf("%d values were decoded: %v", len(heaps), err)
	}
	if growth := slices.Max(heaps) - heaps[0]; growth > count*size/2 {
		t.Errorf("the heap grew by %d bytes", growth)
	}
}

func TestTheUnreadPartOfABackupCountsTowardTheLimit(t *testing.T) {
	decoded, counted := 0, *str.Type
	counted.Decode = func(d *codec.Decoder) value.Value {
		decoded++
		return str.Type.Decode(d)
	}
	ks := uploading(t, &counted, 5000, 144) // Each takes twice as much once it is decoded.
	up := ks.Upload()
	err := ks.Restore(&up, 2, up.Size+up.Size/8, false)
	if !errors.Is(err, codec.ErrTooLarge) || decoded > 1500 || ks.Size() != 0 {
		t.Fatalf("after %d values it has %d bytes, and returns %v", decoded, ks.Size(), err)
	}
}
