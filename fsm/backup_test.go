package fsm_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

const (
	errHoldsData  = "BUSYKEY the cluster holds data, which only REPLACE may discard"
	errUploadLost = "ERR this restore was abandoned, or replaced by another"
	errUploadGap  = "ERR the piece does not continue the backup"
)

func backupOf(t *testing.T, lines ...string) []byte {
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(lines...)))
	var backup bytes.Buffer
	if _, err := h.View().WriteBackup(&backup); err != nil {
		t.Fatal(err)
	}
	return backup.Bytes()
}

func piece(id string, backup []byte, from, to int, options string) *fsm.Run {
	return fsmtest.RunOf(fmt.Sprintf("RAFT.RESTORE %s %d %d %q %s", id, len(backup), from, backup[from:to], options))
}

func TestARestoreTakesEffectAtItsLastPieceAndOnlyOnce(t *testing.T) {
	backup := backupOf(t, "RPUSH q a b", "SET s v EX 60", "BLPOP other 0")
	h := fsmtest.New(t)
	h.Expect(2, fsmtest.RunOf("SET old v", "BLPOP q 0"), "2 blocked OK")
	h.Expect(1, piece("x", backup, 0, 20, ""), "1 done (error) "+errHoldsData)
	h.Expect(1, piece("x", backup, 0, 20, "REPLACE"), "1 done (integer) 20")
	h.Expect(1, piece("x", backup, 21, 30, "REPLACE"), "1 done (error) "+errUploadGap)
	if err := h.Restore(bytes.NewReader(fsmtest.SnapshotOf(t, h.View()))); err != nil {
		t.Fatal(err)
	}
	h.Expect(1, fsmtest.RunOf("KEYS *"), `1 done ["old"]`)

	last, whole := piece("x", backup, 20, len(backup), "REPLACE"), fmt.Sprint("1 done (integer) ", len(backup))
	h.Expect(1, last, `2 woken ["q", "a"]; `+whole)
	h.Expect(1, last, whole)
	h.Expect(1, fsmtest.RunOf("LRANGE q 0 -1", "TTL s", "EXISTS old"), `1 done ["b"] (integer) 60 (integer) 0`)
}

func TestABackupThatCannotBeUsedChangesNothing(t *testing.T) {
	sound := backupOf(t, "RPUSH q a b")
	damaged := bytes.Replace(sound, []byte("\x01a"), []byte("\x01c"), 1)
	if _, err := fsm.CheckBackup(bytes.NewReader(damaged)); err == nil {
		t.Error("CheckBackup passed a damaged backup")
	}
	h := fsmtest.New(t)
	h.Expect(1, fsmtest.RunOf("SET k v"), "1 done OK")
	h.Expect(1, piece("x", damaged, 0, len(damaged), "REPLACE"), "1 done (error) ERR the backup cannot be used: its checksum does not match")
	h.Stamp.MaxMemory = int64(len(sound))
	h.Expect(1, piece("y", sound, 0, len(sound), "REPLACE"), "1 done (error) "+string(command.ErrOutOfMemory))
	h.Expect(1, fsmtest.RunOf("KEYS *"), `1 done ["k"]`)
}

func TestAnUnfinishedRestoreGivesWay(t *testing.T) {
	backup, lost := backupOf(t, "RPUSH q a b"), "1 done (error) "+errUploadLost
	h := fsmtest.New(t)
	h.Expect(1, piece("x", backup, 0, 9, ""), "1 done (integer) 9")
	h.Expect(1, piece("y", backup, 0, 9, ""), "1 done (integer) 9")
	h.Expect(1, piece("x", backup, 9, 12, ""), lost)
	h.Stamp.NowMs = h.NextDue()
	h.Append(h.Stamp.Tick())
	h.Expect(1, piece("y", backup, 9, 12, ""), lost)
	if h.NextDue() != fsm.Never {
		t.Error("something is still due")
	}
}

func TestARestoreIntoADrainedClusterForgetsNoID(t *testing.T) {
	backup := backupOf(t, "ONCE theirs 1000 SET k v")
	h := fsmtest.New(t)
	h.Expect(1, fsmtest.RunOf("ONCE ours 1000 RPUSH q a", "LPOP q"), `1 done (integer) 1 "a"`)
	h.Submit(fsmtest.BatchOf(1, piece("x", backup, 0, len(backup), "")))
	h.Expect(1, fsmtest.RunOf("ONCE ours 1000 RPUSH q a", "DEL k", "ONCE theirs 1000 SET k v", "DBSIZE"), "1 done (integer) 1 (integer) 1 OK (integer) 0")
}

func TestAnOlderUseOfAnIDInABackupDoesNotShortenItsMemory(t *testing.T) {
	const push = "ONCE daily 1000 RPUSH q a"
	backup := backupOf(t, push, "LPOP q")
	h := fsmtest.New(t)
	h.Stamp.NowMs += 5000
	h.Expect(1, fsmtest.RunOf(push, "LPOP q"), `1 done (integer) 1 "a"`)
	h.Expect(1, piece("x", backup, 0, len(backup), ""), fmt.Sprint("1 done (integer) ", len(backup)))
	h.Expect(1, fsmtest.RunOf(push, "LLEN q"), "1 done (integer) 1 (integer) 0")
	fsmtest.CheckRoundTrip(t, h.Machine)
}

func TestAnUploadUnderAClockBefore1970LeavesASoundSnapshot(t *testing.T) {
	h := fsmtest.New(t)
	h.Stamp.NowMs = -time.Hour.Milliseconds()
	h.Expect(1, piece("x", backupOf(t), 0, 9, ""), "1 done (integer) 9")
	fsmtest.CheckRoundTrip(t, h.Machine)
}
