package server

import (
	"strconv"
	"testing"
)

// A backup that is dropped without being stopped leaves a goroutine, which
// TestMain reports.
func TestABackupGoesPieceByPieceAndEndsWithItsConnection(t *testing.T) {
	f := start(t)
	c := f.dial().converse("SETRANGE big 3000000 x", ":3000001")
	held := f.client(1)
	for range 2 {
		if size := len(c.send("RAFT BACKUP 0").reply()); size < backupPiece || size > backupPiece+16 {
			t.Fatalf("the reply has %d bytes, want one piece of %d", size, backupPiece)
		}
	}
	c.converse("RAFT BACKUP 7", "-ERR the offset does not continue a backup on this connection")
	c.converse("QUIT", "+OK").expectEnd()
	<-held.ended
	if held.backup.next != nil {
		t.Error("the connection still holds its view of the data")
	}
}

func TestResetEndsABackup(t *testing.T) {
	c := start(t).dial().converse("SETRANGE big 3000000 x", ":3000001")
	offset := len(c.send("RAFT BACKUP 0").reply())
	c.converse("RESET", "+RESET",
		"RAFT BACKUP "+strconv.Itoa(offset), "-ERR the offset does not continue a backup on this connection")
}
