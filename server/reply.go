package server

import (
	"strings"

	"github.com/raftlist/raftlist/internal/resp"
)

// appendStrings appends bulk strings with no header.
func appendStrings(dst []byte, values ...string) []byte {
	for _, value := range values {
		dst = resp.AppendBulkString(dst, value)
	}
	return dst
}

func appendStringArray(dst []byte, values ...string) []byte {
	return appendStrings(resp.AppendArray(dst, len(values)), values...)
}

// appendStringMap takes names, each followed by its value.
func appendStringMap(dst []byte, resp3 bool, pairs ...string) []byte {
	return appendStrings(resp.AppendMap(dst, len(pairs)/2, resp3), pairs...)
}

// help returns the handler of a HELP subcommand.
func help(text string) func(*conn, []byte, [][]byte) []byte {
	lines := strings.Split(text, "\n")
	return func(_ *conn, dst []byte, _ [][]byte) []byte {
		dst = resp.AppendArray(dst, len(lines))
		for _, line := range lines {
			dst = resp.AppendSimple(dst, line)
		}
		return dst
	}
}
