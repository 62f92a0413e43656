// Package queues is the family of Q.* commands, which reserve and delay the
// elements of lists.
package queues

import (
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
)

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(1, "q.push", -3, command.Write|command.Grows, command.OneKey, qpush).LaterOptions(pushVersion),
	command.New(1, "q.reserve", -5, command.Write|command.Blocking|command.CountedKeys, command.KeyRange(1, 0, 0), qreserve).Blocks(waitToReserve, undoReserve).LaterOptions(reserveVersion),
	command.New(1, "q.ack", -3, command.Write, command.OneKey, qack),
	command.New(1, "q.nack", -3, command.Write, command.OneKey, qnack).LaterOptions(nackVersion),
	command.New(1, "q.extend", 4, command.Write, command.OneKey, qextend),
	command.New(1, "q.info", 2, command.ReadOnly, command.OneKey, qinfo),
	command.New(2, "q.release", -3, command.Write, command.OneKey, qrelease),
	command.New(2, "q.cancel", -3, command.Write, command.OneKey, qcancel),
	command.New(2, "q.jobs", -4, command.ReadOnly, command.OneKey, qjobs),
	command.New(2, "q.failures", -2, command.ReadOnly, command.OneKey, qfailures),
	command.New(2, "q.stats", 2, command.ReadOnly, command.OneKey, qstats),
}

// optionsVersion returns 2 if any of these options, which each have a value, is
// among those given.
func optionsVersion(given [][]byte, later ...string) int {
	for option := range slices.Chunk(given, 2) {
		if slices.ContainsFunc(later, func(word string) bool { return command.IsWord(option[0], word) }) {
			return 2
		}
	}
	return 1
}

// maxLabelBytes bounds the name of a job or of a worker.
const maxLabelBytes = 512

func parseLabel(option string, arg []byte) (string, error) {
	if len(arg) == 0 || len(arg) > maxLabelBytes {
		return "", command.Error("ERR " + option + " must have from 1 to " + strconv.Itoa(maxLabelBytes) + " bytes")
	}
	return string(arg), nil
}
