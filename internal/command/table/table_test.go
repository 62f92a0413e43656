package table

import (
	"slices"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/command"
)

func TestTheCommandTableIsConsistent(t *testing.T) {
	for _, c := range Commands.Commands() {
		upper := []byte(strings.ToUpper(c.Name))
		if Commands.Lookup(upper) != c || testing.AllocsPerRun(1, func() { Commands.Lookup(upper) }) > 0 {
			t.Errorf("%s is not found, or not without allocating", upper)
		}
		if (c.Flags&command.ReadOnly == 0) == (c.Flags&command.Write == 0) {
			t.Errorf("%s has the flags %04b", c.Name, c.Flags)
		}
	}
	for _, name := range []string{"", "lpus", "ſet", strings.Repeat("x", 100)} {
		if c := Commands.Lookup([]byte(name)); c != nil {
			t.Errorf("%q found %s", name, c.Name)
		}
	}
}

// released are the commands of version 1. The list never changes.
const released = `
	lpush rpush lpushx rpushx llen lrange lindex lpos lset linsert lrem ltrim lpop rpop lmpop lmove
	rpoplpush blpop brpop blmpop blmove brpoplpush q.push q.reserve q.ack q.nack q.extend q.info once
	get set setnx setex psetex getset getdel getex mget mset msetnx append strlen getrange setrange
	incr decr incrby decrby incrbyfloat getbit setbit bitcount bitpos bitop expire pexpire expireat
	pexpireat persist ttl pttl expiretime pexpiretime del exists type unlink touch memory rename
	renamenx copy move keys scan randomkey pdel swapdb dbsize flushdb flushall raft.restore`

func TestOnlyReleasedCommandsBelongToVersion1(t *testing.T) {
	names := strings.Fields(released)
	for _, name := range names {
		if Commands.Lookup([]byte(name)) == nil {
			t.Errorf("%s is gone", name)
		}
	}
	for _, c := range Commands.Commands() {
		if isReleased := slices.Contains(names, c.Name); c.Since < 1 || isReleased != (c.Since == 1) {
			t.Errorf("%s says that it exists since version %d", c.Name, c.Since)
		}
	}
}

func TestEachTypeHasItsOwnTagAndSaysItsVersion(t *testing.T) {
	const lastReleasedTag = 3
	seen := map[uint64]bool{}
	for _, form := range Types {
		if seen[form.Tag] || form.Since < 1 || (form.Tag <= lastReleasedTag) != (form.Since == 1) {
			t.Errorf("%s has tag %d since version %d", form.Name, form.Tag, form.Since)
		}
		seen[form.Tag] = true
	}
}
