package fsm

import (
	"bytes"
	"fmt"
	"testing"
)

func backupOf(t *testing.T, lines ...string) []byte {
	h := newHarness(t)
	h.submit(batchOf(1, runOf(lines...)))
	var backup bytes.Buffer
	if _, err := h.View().WriteBackup(&backup); err != nil {
		t.Fatal(err)
	}
	return backup.Bytes()
}

func piece(id string, backup []byte, from, to int, options string) *Run {
	return runOf(fmt.Sprintf("RAFT.RESTORE %s %d %d %q %s", id, len(backup), from, backup[from:to], options))
}

func TestARestoreTakesEffectAtItsLastPieceAndOnlyOnce(t *testing.T) {
	backup := backupOf(t, "RPUSH q a b", "SET s v EX 60", "BLPOP other 0")
	h := newHarness(t)
	h.expect(2, runOf("SET old v", "BLPOP q 0"), "2 blocked OK")
	h.expect(1, piece("x", backup, 0, 20, ""), "1 done (error) "+string(errHoldsData))
	h.expect(1, piece("x", backup, 0, 20, "REPLACE"), "1 done (integer) 20")
	h.expect(1, piece("x", backup, 21, 30, "REPLACE"), "1 done (error) "+string(errUploadGap))
	if err := h.Restore(bytes.NewReader(snapshotOf(t, h.View()))); err != nil {
		t.Fatal(err)
	}
	h.expect(1, runOf("KEYS *"), `1 done ["old"]`)

	last, whole := piece("x", backup, 20, len(backup), "REPLACE"), fmt.Sprint("1 done (integer) ", len(backup))
	h.expect(1, last, `2 woken ["q", "a"]; `+whole)
	h.expect(1, last, whole)
	h.expect(1, runOf("LRANGE q 0 -1", "TTL s", "EXISTS old"), `1 done ["b"] (integer) 60 (integer) 0`)
}

func TestABackupThatCannotBeUsedChangesNothing(t *testing.T) {
	sound := backupOf(t, "RPUSH q a b")
	damaged := bytes.Replace(sound, []byte("\x01a"), []byte("\x01c"), 1)
	if _, err := CheckBackup(bytes.NewReader(damaged)); err == nil {
		t.Error("CheckBackup passed a damaged backup")
	}
	h := newHarness(t)
	h.expect(1, runOf("SET k v"), "1 done OK")
	h.expect(1, piece("x", damaged, 0, len(damaged), "REPLACE"), "1 done (error) ERR the backup cannot be used: its checksum does not match")
	h.stamp.MaxMemory = int64(len(sound))
	h.expect(1, piece("y", sound, 0, len(sound), "REPLACE"), "1 done (error) "+string(errOutOfMemory))
	h.expect(1, runOf("KEYS *"), `1 done ["k"]`)
}

func TestAnUnfinishedRestoreGivesWay(t *testing.T) {
	backup, lost := backupOf(t, "RPUSH q a b"), "1 done (error) "+string(errUploadLost)
	h := newHarness(t)
	h.expect(1, piece("x", backup, 0, 9, ""), "1 done (integer) 9")
	h.expect(1, piece("y", backup, 0, 9, ""), "1 done (integer) 9")
	h.expect(1, piece("x", backup, 9, 12, ""), lost)
	h.stamp.NowMs = h.NextDue()
	h.apply(h.stamp.Tick())
	h.expect(1, piece("y", backup, 9, 12, ""), lost)
	if h.NextDue() != Never {
		t.Error("something is still due")
	}
}

func TestARestoreIntoADrainedClusterForgetsNoID(t *testing.T) {
	backup := backupOf(t, "ONCE theirs 1000 SET k v")
	h := newHarness(t)
	h.expect(1, runOf("ONCE ours 1000 RPUSH q a", "LPOP q"), `1 done (integer) 1 "a"`)
	h.submit(batchOf(1, piece("x", backup, 0, len(backup), "")))
	h.expect(1, runOf("ONCE ours 1000 RPUSH q a", "DEL k", "ONCE theirs 1000 SET k v", "DBSIZE"), "1 done (integer) 1 (integer) 1 OK (integer) 0")
}

func TestAnOlderUseOfAnIDInABackupDoesNotShortenItsMemory(t *testing.T) {
	const push = "ONCE daily 1000 RPUSH q a"
	backup := backupOf(t, push, "LPOP q")
	h := newHarness(t)
	h.stamp.NowMs += 5000
	h.expect(1, runOf(push, "LPOP q"), `1 done (integer) 1 "a"`)
	h.expect(1, piece("x", backup, 0, len(backup), ""), fmt.Sprint("1 done (integer) ", len(backup)))
	h.expect(1, runOf(push, "LLEN q"), "1 done (integer) 1 (integer) 0")
	checkRoundTrip(t, h.Machine)
}

func TestAnUploadUnderAClockBefore1970LeavesASoundSnapshot(t *testing.T) {
	h := newHarness(t)
	h.stamp.NowMs = -2 * uploadPatienceMs
	h.expect(1, piece("x", backupOf(t), 0, 9, ""), "1 done (integer) 9")
	checkRoundTrip(t, h.Machine)
}
