package strs

import (
	"crypto/subtle"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/value/str"
)

const errNotOneSource command.Error = "ERR BITOP NOT must be called with a single source key."

// BITOP AND | OR | XOR | NOT destination key [key ...]
func bitop(c *command.Call) error {
	combine, err := parseBitOperation(c.Args[1], len(c.Args)-3)
	if err != nil {
		return err
	}
	// Each source is used once, however often it is named, so the work is
	// bounded by the data and not by the request.
	mentions, size := map[*keyspace.Object]int{}, 0
	var sources []*keyspace.Object
	for _, key := range c.Args[3:] {
		o, err := read(c, key)
		if err != nil {
			return err
		}
		if mentions[o]++; mentions[o] == 1 {
			sources, size = append(sources, o), max(size, len(bytesOf(o)))
		}
	}
	old := c.DB.Read(c.Args[2])
	if old.HoldsJobs() {
		return command.ErrHoldsJobs
	}
	if err := c.CheckRoom(int64(size - len(bytesOf(old)))); err != nil {
		return err
	}

	result := large.AppendZeros(nil, size)
	if command.IsWord(c.Args[1], "and") {
		notBytes(result, result)
	}
	for _, o := range sources {
		if mentions[o]%2 == 1 || !command.IsWord(c.Args[1], "xor") {
			combine(result, bytesOf(o))
		}
	}
	if size > 0 {
		c.DB.Put(c.Args[2], &str.String{Bytes: result}, 0)
	} else if old != nil {
		c.DB.Delete(old)
	}
	c.Integer(int64(size))
	return nil
}

// parseBitOperation returns a function that folds a source, padded with zeros,
// into the result.
func parseBitOperation(name []byte, sources int) (func(result, source []byte), error) {
	switch {
	case command.IsWord(name, "and"):
		return andBytes, nil
	case command.IsWord(name, "or"):
		return orBytes, nil
	case command.IsWord(name, "xor"):
		return xorBytes, nil
	case !command.IsWord(name, "not"):
		return nil, command.ErrSyntax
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
