package resp

import "bytes"

// Elements returns the encoded elements of reply, or false if it is a null or
// anything else but an array.
func Elements(reply []byte) ([]byte, bool) {
	header, rest, _ := bytes.Cut(reply, []byte("\r\n"))
	return rest, len(header) > 1 && header[0] == '*' && header[1] != '-'
}

// ReplySize returns the size in bytes of the first reply in p. It is for this
// program's own replies, and panics if p does not begin with a whole one.
func ReplySize(p []byte) (size int) {
	for missing := 1; missing > 0; missing-- {
		line := p[size : size+bytes.IndexByte(p[size:], '\r')]
		size += len(line) + len("\r\n")
		n, _ := ParseInt(line[1:])
		switch kind := line[0]; {
		case n < 0:
		case kind == '$', kind == '=':
			size += int(n) + len("\r\n")
		case kind == '*', kind == '~':
			missing += int(n)
		case kind == '%':
			missing += 2 * int(n)
		}
	}
	return size
}
