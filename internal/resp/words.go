package resp

import (
	"bytes"
	"strings"
)

// MaxQuoted is how much of a request Redis repeats in an error.
const MaxQuoted = 128

// SyntaxError is the text of the reply to options that fit no form of a command.
const SyntaxError = "ERR syntax error"

// IsWord reports whether arg spells an ASCII word in any letter case. Comparing
// lengths keeps out the other letters that Unicode folds to ASCII ones.
func IsWord(arg []byte, word string) bool {
	return len(arg) == len(word) && strings.EqualFold(string(arg), word)
}

// Excerpt cuts arg as C's printf would: at limit bytes, or at a NUL.
func Excerpt(arg []byte, limit int) []byte {
	text, _, _ := bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return text
}

// FitsArity reports whether a request of argc words, the name included, fits an
// arity. -n means at least n.
func FitsArity(argc, arity int) bool { return argc == arity || arity < 0 && argc >= -arity }

// AppendArityError appends the reply to a request that does not fit its command's arity.
func AppendArityError(dst []byte, name string) []byte {
	return AppendError(dst, "ERR wrong number of arguments for '"+name+"' command")
}

// IsError reports whether an encoded reply is an error.
func IsError(reply []byte) bool { return len(reply) > 0 && reply[0] == '-' }
