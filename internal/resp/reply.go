package resp

import (
	"strconv"

	"github.com/tidwall/redcon"
)

// AppendOK appends the simple string OK.
func AppendOK(dst []byte) []byte { return redcon.AppendOK(dst) }

// AppendSimple appends a simple string. CR and LF become spaces.
func AppendSimple(dst []byte, s string) []byte { return redcon.AppendString(dst, s) }

// AppendError appends an error, given without its leading '-'. CR and LF
// become spaces, so that quoting a client's bytes cannot forge a second reply.
func AppendError(dst []byte, text string) []byte { return redcon.AppendError(dst, text) }

// AppendInt appends an integer.
func AppendInt(dst []byte, n int64) []byte { return redcon.AppendInt(dst, n) }

// AppendBulk appends a binary-safe string. A nil b is empty, not null.
func AppendBulk(dst, b []byte) []byte { return redcon.AppendBulk(dst, b) }

// AppendBulkHeader appends what comes before a string of n bytes and its CRLF.
func AppendBulkHeader(dst []byte, n int) []byte {
	return append(strconv.AppendInt(append(dst, '$'), int64(n), 10), "\r\n"...)
}

// AppendBulkString appends a binary-safe string.
func AppendBulkString(dst []byte, s string) []byte { return redcon.AppendBulkString(dst, s) }

// AppendText appends text meant for people, which RESP3 calls a verbatim string.
func AppendText(dst, text []byte, resp3 bool) []byte {
	if !resp3 {
		return AppendBulk(dst, text)
	}
	dst = strconv.AppendInt(append(dst, '='), int64(len("txt:")+len(text)), 10)
	return append(append(append(dst, "\r\ntxt:"...), text...), '\r', '\n')
}

// AppendDouble appends the text of a floating-point number, which RESP2 sends as
// a bulk string.
func AppendDouble(dst, text []byte, resp3 bool) []byte {
	if !resp3 {
		return AppendBulk(dst, text)
	}
	return append(append(append(dst, ','), text...), '\r', '\n')
}

// AppendArray appends the header of an array of n values.
func AppendArray(dst []byte, n int) []byte { return redcon.AppendArray(dst, n) }

// AppendNull appends the null that stands for a missing string.
func AppendNull(dst []byte, resp3 bool) []byte {
	if resp3 {
		return append(dst, "_\r\n"...)
	}
	return redcon.AppendNull(dst)
}

// AppendNullArray appends the null that stands for a missing array. RESP2
// spells it differently from a missing string, and clients tell them apart.
func AppendNullArray(dst []byte, resp3 bool) []byte {
	if resp3 {
		return AppendNull(dst, true)
	}
	return redcon.AppendArray(dst, -1)
}

// AppendSet appends the header of a set, which RESP2 sends as an array.
func AppendSet(dst []byte, n int, resp3 bool) []byte { return appendSequence(dst, '~', n, resp3) }

// AppendPush appends the header of a message that answers no request, which
// RESP2 sends as an array.
func AppendPush(dst []byte, n int, resp3 bool) []byte { return appendSequence(dst, '>', n, resp3) }

func appendSequence(dst []byte, kind byte, n int, resp3 bool) []byte {
	start := len(dst)
	if dst = AppendArray(dst, n); resp3 {
		dst[start] = kind
	}
	return dst
}

// AppendMap appends the header of a map, which RESP2 sends as a flat array.
func AppendMap(dst []byte, pairs int, resp3 bool) []byte {
	if !resp3 {
		return redcon.AppendArray(dst, 2*pairs)
	}
	dst = strconv.AppendInt(append(dst, '%'), int64(pairs), 10)
	return append(dst, '\r', '\n')
}
