package zsets

import (
	"testing"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/zset"
)

// tenMillion stands for a set that would take too long to build.
type tenMillion struct{ *zset.ZSet }

func (tenMillion) Len() int    { return 10_000_000 }
func (tenMillion) Size() int64 { return 500 << 20 }

func TestARemovalIsRefusedOnlyIfManyGoAndManyStay(t *testing.T) {
	for count, refused := range map[int]bool{
		0: false, 2_000_000: false, 2_000_001: true, 7_999_999: true, 8_000_000: false, 10_000_000: false,
	} {
		if err := checkRemoval(new(command.Call), tenMillion{}, count); (err != nil) != refused {
			t.Errorf("removing %d members gave %v", count, err)
		}
	}
}
