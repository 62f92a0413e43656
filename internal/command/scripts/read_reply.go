package scripts

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/resp"
)

// A replyReader turns the reply to a script's command into a Lua value.
type replyReader struct {
	l    *lua.State
	rest []byte
}

func (r *replyReader) read() lua.Value {
	l, end := r.l, bytes.IndexByte(r.rest, '\r')
	kind, line := r.rest[0], r.rest[1:end]
	r.rest = r.rest[end+len("\r\n"):]
	n, _ := resp.ParseInt(line)
	l.Spend(8)
	switch kind {
	case ':':
		return lua.Number(float64(n))
	case '+':
		return wrap(l, fieldOK, l.Bytes(line))
	case '-':
		return wrap(l, fieldErr, l.Bytes(line))
	case '_':
		return lua.Nil
	case ',':
		f, _ := double.Parse(line)
		return wrap(l, fieldDouble, lua.Number(f))
	case '%':
		return wrap(l, fieldMap, r.pairs(int(n), r.read))
	case '~':
		return wrap(l, fieldSet, r.pairs(int(n), func() lua.Value { return lua.True }))
	}
	switch {
	case n < 0:
		return lua.False
	case kind == '*':
		return r.array(int(n))
	}
	s := l.Bytes(r.rest[:n])
	r.rest = r.rest[int(n)+len("\r\n"):]
	return s
}

func (r *replyReader) array(n int) lua.Value {
	t := r.l.NewTable(n, 0)
	for range n {
		r.l.Append(t, r.read())
	}
	return t.Value()
}

func (r *replyReader) pairs(n int, value func() lua.Value) lua.Value {
	t := r.l.NewTable(0, n)
	for range n {
		key := r.read()
		r.l.RawSet(t, key, value())
	}
	return t.Value()
}
