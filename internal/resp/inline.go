package resp

import (
	"bytes"
	"encoding/hex"
	"slices"
)

// inline parses the line at the front of p into f.args and returns its size,
// or zero if it is incomplete. It does without redcon, whose inline parser
// takes quadratic memory and decodes quotes differently from Redis.
func (f *Framer) inline(p []byte) (int, error) {
	lf := f.find(p, '\n')
	line := bytes.TrimSuffix(p[:lf], []byte("\r"))
	if len(line) > min(maxLine, f.maxRequest()) {
		return 0, errInlineTooLong
	}
	if lf == len(p) {
		return 0, nil
	}
	for {
		for len(line) > 0 && isSpace(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return lf + 1, nil
		}
		word, rest, ok := cutWord(line)
		if !ok {
			return 0, errQuotes
		}
		f.args, line = append(f.args, slices.Clip(word)), rest
	}
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// cutWord decodes the word at the front of line. Decoding never lengthens a
// word, so the result overwrites the bytes it came from.
func cutWord(line []byte) (word, rest []byte, ok bool) {
	i := bytes.IndexAny(line, " \t\r\"'")
	if i < 0 {
		return line, nil, true
	}
	word, rest = line[:i], line[i+1:]
	quote := line[i]
	if isSpace(quote) {
		return word, rest, true
	}
	for len(rest) > 0 {
		if rest[0] == quote {
			return word, rest[1:], len(rest) == 1 || isSpace(rest[1])
		}
		c, size := unescape(rest, quote)
		word, rest = append(word, c), rest[size:]
	}
	return nil, nil, false
}

// unescape decodes the first character of quoted text, and returns it with the
// number of bytes that spelled it.
func unescape(text []byte, quote byte) (c byte, size int) {
	if text[0] != '\\' || len(text) == 1 || quote == '\'' && text[1] != quote {
		return text[0], 1
	}
	switch text[1] {
	case 'a':
		return '\a', 2
	case 'b':
		return '\b', 2
	case 'n':
		return '\n', 2
	case 'r':
		return '\r', 2
	case 't':
		return '\t', 2
	case 'x':
		var decoded [1]byte
		if n, _ := hex.Decode(decoded[:], text[2:min(4, len(text))]); n == 1 {
			return decoded[0], 4
		}
	}
	return text[1], 2
}
