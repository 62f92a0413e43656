package keyspace

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/value/hash"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/str"
)

// batch is how many commands these benchmarks take a log entry to hold.
const batch = 256

func nthKey(buf []byte, i int) []byte {
	return strconv.AppendInt(append(buf[:0], "key:"...), int64(i), 10)
}

func setString(db *DB, key []byte) { db.Put(key, str.New([]byte("12345678")), 0) }

func setHash(db *DB, key []byte) {
	h := new(hash.Hash)
	for _, field := range []string{"queue", "state", "class", "owner", "token"} {
		h.Set([]byte(field), []byte("0123456789abcdef"))
	}
	db.Put(key, h, 0)
}

func filled(n int, set func(*DB, []byte)) *Keyspace {
	ks := New(testTypes)
	ks.RaiseVersion(2)
	var key []byte
	for i := range n {
		if i%batch == 0 {
			ks.Begin(1, false)
		}
		key = nthKey(key, i)
		set(ks.DB(0), key)
	}
	return ks
}

// cpuTime includes the collector's work, and leaves out other processes'.
func cpuTime(b *testing.B, work func()) time.Duration {
	var before, after syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &before)
	if work(); err != nil || syscall.Getrusage(syscall.RUSAGE_SELF, &after) != nil {
		b.Fatal("cannot read the CPU time")
	}
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano())
}

func BenchmarkManyKeys(b *testing.B) {
	for _, c := range []struct {
		name string
		keys int
		set  func(*DB, []byte)
	}{{"strings", 1_000_000, setString}, {"strings", 10_000_000, setString}, {"hashes", 1_000_000, setHash}} {
		b.Run(fmt.Sprint(c.name, "-", c.keys), func(b *testing.B) {
			var ks *Keyspace
			filling := cpuTime(b, func() { ks = filled(c.keys, c.set) })
			runtime.GC()
			b.Run("whole", func(b *testing.B) {
				benchmarkWhole(b, ks)
				b.ReportMetric(float64(filling)/float64(c.keys), "fill-ns/key")
			})
			benchmarkCommands(b, ks, c.set)
		})
	}
}

func benchmarkWhole(b *testing.B, ks *Keyspace) {
	perKey := func(unit string, work func()) {
		b.ReportMetric(float64(cpuTime(b, work))/float64(ks.DB(0).Len()), unit)
	}
	for b.Loop() {
		perKey("collect-ns/key", runtime.GC)
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		b.ReportMetric(float64(live[0].Value.Uint64())/float64(ks.DB(0).Len()), "heap-B/key")

		var backup bytes.Buffer
		perKey("encode-ns/key", func() { _, _ = ks.View().WriteBackup(io.Discard) })
		_, _ = ks.View().WriteBackup(&backup) // Neither writer fails.
		perKey("decode-ns/key", func() {
			if _, err := ReadBackup(&backup, testTypes, 2, 0); err != nil {
				b.Fatal(err)
			}
		})
	}
	runtime.GC()
}

func benchmarkCommands(b *testing.B, ks *Keyspace, set func(*DB, []byte)) {
	db, key, element := ks.DB(0), []byte(nil), make([]byte, 64)
	run := func(name string, command func()) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			spent := cpuTime(b, func() {
				for i := 0; b.Loop(); i++ {
					if i%batch == 0 {
						ks.Begin(1, false)
					}
					command()
				}
			})
			b.ReportMetric(float64(spent)/float64(b.N), "cpu-ns/op")
		})
	}
	run("push-pop", func() {
		key = append(key[:0], "list"...)
		o, l := db.Read(key), new(list.List)
		if o == nil {
			o = db.Create(key, l)
		}
		l.Push(list.Right, element, 0)
		db.Changed(o)
		o = db.Write(db.Read(key))
		o.Value().(*list.List).Pop(list.Left)
		db.Changed(o)
	})
	run("read-any", func() { key = nthKey(key, rand.IntN(db.Len())); db.Read(key) })
	run("write-any", func() { key = nthKey(key, rand.IntN(db.Len())); db.Read(key); set(db, key) })
}
