package fsm

import (
	"crypto/subtle"

	"github.com/raftlist/raftlist/internal/large"
)

const errNotOneSource replyError = "ERR BITOP NOT must be called with a single source key."

// BITOP AND | OR | XOR | NOT destination key [key ...]
func bitop(c *call) error {
	combine, err := parseBitOperation(c.args[1], len(c.args)-3)
	if err != nil {
		return err
	}
	// Each source is used once, however often it is named, so the work is
	// bounded by the data and not by the request.
	mentions, size := map[*object]int{}, 0
	var sources []*object
	for _, key := range c.args[3:] {
		o, err := c.db.readAs(key, kindString)
		if err != nil {
			return err
		}
		if mentions[o]++; mentions[o] == 1 {
			sources, size = append(sources, o), max(size, len(stringOf(o)))
		}
	}
	old := c.db.read(c.args[2])
	if old.holdsJobs() {
		return errHoldsJobs
	}
	if err := c.checkRoom(int64(size - len(stringOf(old)))); err != nil {
		return err
	}

	result := large.AppendZeros(nil, size)
	if isWord(c.args[1], "and") {
		notBytes(result, result)
	}
	for _, o := range sources {
		if mentions[o]%2 == 1 || !isWord(c.args[1], "xor") {
			combine(result, stringOf(o))
		}
	}
	if size > 0 {
		c.db.put(c.args[2], result, 0)
	} else if old != nil {
		c.db.delete(old)
	}
	c.integer(int64(size))
	return nil
}

// parseBitOperation returns a function that folds a source, padded with zeros,
// into the result.
func parseBitOperation(name []byte, sources int) (func(result, source []byte), error) {
	switch {
	case isWord(name, "and"):
		return andBytes, nil
	case isWord(name, "or"):
		return orBytes, nil
	case isWord(name, "xor"):
		return xorBytes, nil
	case !isWord(name, "not"):
		return nil, errSyntax
	case sources != 1:
		return nil, errNotOneSource
	}
	return notBytes, nil
}

func andBytes(result, source []byte) {
	for i, b := range source {
		result[i] &= b
	}
	clear(result[len(source):])
}

func orBytes(result, source []byte) {
	for i, b := range source {
		result[i] |= b
	}
}

func xorBytes(result, source []byte) { subtle.XORBytes(result, result, source) }

func notBytes(result, source []byte) {
	for i, b := range source {
		result[i] = ^b
	}
}
