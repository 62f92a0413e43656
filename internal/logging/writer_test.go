package logging

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAStuckReaderCostsOneShortWaitAndLaterLearnsWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const lines = 20_000
		reader, pipe := io.Pipe()
		out := NewWriter(pipe)
		log := New(out, Options{Level: "info"})
		start := time.Now()
		for i := range lines {
			log.Info("line", "number", i)
		}
		out.Flush()
		if took := time.Since(start); took != writeWait+flushWait {
			t.Errorf("logging and flushing took %v", took)
		}

		go func() {
			out.Flush()
			_ = pipe.Close()
		}()
		text, _ := io.ReadAll(reader)
		got, dropped := strings.Split(strings.TrimSpace(string(text)), "\n"), int(out.Dropped())
		if dropped == 0 || len(got) != lines-dropped+1 {
			t.Fatalf("read %d lines, with %d of %d dropped", len(got), dropped, lines)
		}
		for i, want := range map[int]string{
			0: "number=0", 1: fmt.Sprint("lines=", dropped), 2: fmt.Sprint("number=", dropped+1), len(got) - 1: fmt.Sprint("number=", lines-1),
		} {
			if !strings.HasSuffix(got[i], want) {
				t.Errorf("line %d is %q, want %q", i, got[i], want)
			}
		}
	})
}

// A disk refuses writes while it is full.
type disk struct {
	strings.Builder
	full bool
}

func (d *disk) Write(p []byte) (int, error) { return d.WriteString(string(p)) }

func (d *disk) WriteString(s string) (int, error) {
	if d.full {
		return 0, errors.New("no space left")
	}
	return d.Builder.WriteString(s)
}

func TestFailedWritesAreCountedAndReportedOnceTheyCanBe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &disk{full: true}
		out := NewWriter(d)
		log := New(out, Options{Level: "info", JSON: true})
		log.Info("lost")
		log.Info("lost")
		d.full = false
		log.Info("kept")
		if got := d.String(); out.Dropped() != 2 || !strings.Contains(got, `"lines":2`) || !strings.Contains(got, "kept") {
			t.Errorf("dropped %d and wrote %q", out.Dropped(), got)
		}
	})
}
