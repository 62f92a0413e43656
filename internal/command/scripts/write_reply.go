package scripts

import (
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

const (
	// maxNesting is how many arrays, maps and sets may be inside each other.
	maxNesting = 1000
	// longArray is the length from which room is made for an array at once.
	longArray = 1024

	valueSteps = 12
)

// A replyWriter turns what a script returns into its reply. It sees no metamethods.
type replyWriter struct {
	l        *lua.State
	out      *command.Reply
	limit    int64 // The weight that out may reach.
	booleans bool  // The script has asked for RESP3, in which they are a type of their own.
}

// pay is called before a value with so many bytes is written.
func (w *replyWriter) pay(bytes int) {
	if w.out.Weight()+command.ValueWeight+int64(bytes) > w.limit {
		w.l.Stop(errReply)
	}
	w.l.Spend(valueSteps + bytes/replyBytesPerStep)
	// Doubling leaves less garbage on the way to the limit than append would.
	if out := w.out.Written(); len(out) > large.Step && cap(out)-len(out) < bytes+command.ValueWeight {
		w.out.Expect(1, min(int64(len(out)+bytes), w.limit-w.out.Weight()))
	}
}

func (w *replyWriter) write(v lua.Value, depth int) {
	text, isString := v.AsBytes()
	w.pay(len(text))
	switch f, isNumber := v.AsNumber(); {
	case isString:
		w.out.Bulk(text)
	case isNumber:
		w.out.Integer(number.Int64(f))
	case v.AsTable() != nil:
		w.table(v.AsTable(), depth+1)
	case v.Type() == lua.TypeBoolean && w.booleans:
		w.boolean(v.IsTrue())
	case v == lua.True:
		w.out.Integer(1)
	default:
		w.out.Null()
	}
}

func (w *replyWriter) boolean(b bool) {
	switch {
	case !w.out.RESP3():
		w.out.Boolean(b)
	case b:
		w.out.Raw([]byte("#t\r\n"))
	default:
		w.out.Raw([]byte("#f\r\n"))
	}
}

// line pays for text that a reply carries without a length, and returns it.
func (w *replyWriter) line(text string) string {
	w.pay(len(text))
	w.l.Spend(len(text))
	w.out.Charge(int64(len(text)))
	return cString(text)
}

func (w *replyWriter) fail(text string) { w.out.Fail(command.Error(w.line(text))) }

func (w *replyWriter) table(t *lua.Table, depth int) {
	l := w.l
	if depth > maxNesting {
		l.Stop(lua.ErrDepth)
	}
	if text, ok := errorText(l, t.Value()); ok {
		w.fail(text)
	} else if text, ok := l.RawGet(t, fieldOK).AsString(); ok {
		w.out.Simple(w.line(text))
	} else if f, ok := l.RawGet(t, fieldDouble).AsNumber(); ok {
		l.Spend(4 * numberSteps)
		w.out.Double(f)
	} else if text, ok := l.RawGet(t, fieldBig).AsString(); ok {
		w.bigNumber(text)
	} else if w.verbatim(l.RawGet(t, fieldVerbatim).AsTable()) {
		return
	} else if pairs := l.RawGet(t, fieldMap).AsTable(); pairs != nil {
		w.out.Map(w.count(pairs))
		for key, value := range l.Pairs(pairs) {
			w.write(key, depth)
			w.write(value, depth)
		}
	} else if members := l.RawGet(t, fieldSet).AsTable(); members != nil {
		w.out.Set(w.count(members))
		for key := range l.Pairs(members) {
			w.write(key, depth)
		}
	} else {
		w.array(t, depth)
	}
}

func (w *replyWriter) count(t *lua.Table) (n int) {
	for range w.l.Pairs(t) {
		n++
	}
	return n
}

// array writes the items before the first nil.
func (w *replyWriter) array(t *lua.Table, depth int) {
	n, size := 0, int64(0)
	for ; !w.l.Item(t, n+1).IsNil(); n++ {
		w.l.Spend(1)
		text, _ := w.l.Item(t, n+1).AsString()
		size += int64(len(text))
	}
	if size+int64(n)*command.ValueWeight > w.limit-w.out.Weight() {
		w.l.Stop(errReply)
	}
	if n >= longArray {
		w.out.Expect(n, size)
	}
	w.out.Array(n)
	for i := range n {
		w.write(w.l.Item(t, i+1), depth)
	}
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

func (w *replyWriter) bigNumber(text string) {
	w.pay(len(text))
	w.l.Spend(len(text))
	if text = oneLine.Replace(text); w.out.RESP3() {
		w.out.Raw([]byte("(" + text + "\r\n"))
	} else {
		w.out.Bulk([]byte(text))
	}
}

// verbatim writes t, which may be nil, if it has a format and a string.
func (w *replyWriter) verbatim(t *lua.Table) bool {
	if t == nil {
		return false
	}
	format, hasFormat := w.l.RawGet(t, fieldFormat).AsString()
	text, hasText := w.l.RawGet(t, fieldString).AsString()
	if !hasFormat || !hasText {
		return false
	}
	if w.pay(len(text)); w.out.RESP3() {
		text = (cString(format[:min(len(format), 3)]) + "   ")[:3] + ":" + text
		w.out.Raw([]byte("=" + strconv.Itoa(len(text)) + "\r\n" + text + "\r\n"))
	} else {
		w.out.Bulk([]byte(text))
	}
	return true
}
