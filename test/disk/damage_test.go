package disk

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestADamagedNodeRefusesToStartAndItsRemedyWorks(t *testing.T) {
	t.Parallel()
	for _, damage := range []struct {
		name, pattern string
		job           int // one that the file holds
		apply         func(t *testing.T, file *os.File, offsets []int64)
	}{
		{"bit flipped in the log", "raft.db", 3, flipBit},
		{"log truncated", "raft.db", 3, truncate},
		{"bit flipped in the journal", "raft.journal", 10, flipBit},
		{"journal truncated", "raft.journal", 10, truncate},
		{"bit flipped in the snapshot", "snapshots/*.snap", 3, flipBit},
		{"snapshot truncated", "snapshots/*.snap", 3, truncate},
	} {
		t.Run(damage.name, func(t *testing.T) {
			t.Parallel()
			c := tc.Start(t, 3)
			p := &producer{t: t}
			victim := c.Leader()
			p.push(victim, 5)
			expect(victim, tc.OK, "RAFT", "SNAPSHOT")
			p.push(victim, 5)
			victim.Kill()

			paths, err := filepath.Glob(filepath.Join(victim.Dir, damage.pattern))
			if err != nil || len(paths) != 1 {
				t.Fatalf("%s matches %q (%v), want one file", damage.pattern, paths, err)
			}
			file, err := os.OpenFile(paths[0], os.O_RDWR, 0)
			must(t, err)
			damage.apply(t, file, offsetsOf(t, paths[0], job(damage.job)))
			must(t, file.Close())

			// A refusal must not repair anything, or a supervisor's retry would get through.
			for range 2 {
				victim.Launch()
				expectFailure(t, victim, "cannot trust "+paths[0],
					"move its data directory away and restart it with the same flags")
			}
			p.push(c.Leader(), 5)
			p.expectAll(c)

			must(t, os.Rename(victim.Dir, victim.Dir+".damaged"))
			victim.Start()
			victim.WaitForOutput("joined the cluster as a new member")
			p.push(victim, 5)
			p.expectAll(c)
		})
	}
}

// offsetsOf finds every copy of text. Most of a log file is unused, and its
// free pages hold old copies of entries, of which only one is live.
func offsetsOf(t *testing.T, path, text string) (offsets []int64) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	for at := 0; ; at++ {
		next := bytes.Index(data[at:], []byte(text))
		if next < 0 {
			break
		}
		at += next
		offsets = append(offsets, int64(at))
	}
	if len(offsets) == 0 {
		t.Fatalf("%s does not contain %q", path, text)
	}
	return offsets
}

func flipBit(t *testing.T, file *os.File, offsets []int64) {
	for _, offset := range offsets {
		var b [1]byte
		_, err := file.ReadAt(b[:], offset)
		must(t, err)
		b[0] ^= 1
		_, err = file.WriteAt(b[:], offset)
		must(t, err)
	}
}

func truncate(t *testing.T, file *os.File, offsets []int64) {
	must(t, file.Truncate(offsets[0]))
}
