package lua

// maxIndexChain is how many tables an index or an assignment may pass through.
const maxIndexChain = 100

var (
	metaIndex     = Literal("__index")
	metaNewIndex  = Literal("__newindex")
	metaCall      = Literal("__call")
	metaConcat    = Literal("__concat")
	metaEqual     = Literal("__eq")
	metaLess      = Literal("__lt")
	metaLessEqual = Literal("__le")
)

func (l *State) metatable(v Value) *Table {
	if t := v.AsTable(); t != nil {
		return t.meta
	}
	if v.isString() {
		return l.stringMeta
	}
	return nil
}

// Metatable returns the metatable of v, or nil.
func (l *State) Metatable(v Value) Value {
	if meta := l.metatable(v); meta != nil {
		return meta.Value()
	}
	return Nil
}

// SetMetatable sets the metatable of t, or with nil removes it.
func (l *State) SetMetatable(t, meta *Table) {
	l.checkWritable(t)
	t.meta = meta
}

// Metafield returns a field of the metatable of v, or nil. Its name must be
// a Literal.
func (l *State) Metafield(v, name Value) Value {
	if field := l.field(l.metatable(v), name); field != nil {
		return *field
	}
	return Nil
}

// Index returns v[key], with metamethods.
func (l *State) Index(v, key Value) Value { return l.index(v, key, noSlot) }

// index is Index for a v that is at a slot of the stack.
func (l *State) index(v, key Value, slot int) Value {
	for range maxIndexChain {
		t := v.AsTable()
		if t != nil {
			if found := l.RawGet(t, key); t.meta == nil || !found.IsNil() {
				return found
			}
		}
		handler := l.Metafield(v, metaIndex)
		switch {
		case handler.is(TypeFunction):
			return l.Call(handler, v, key)
		case !handler.IsNil():
			v, slot = handler, noSlot
		case t == nil:
			l.failOperand("index", v, slot)
		default:
			return Nil
		}
	}
	l.failInCurrent("loop in gettable")
	return Nil
}

func (l *State) setIndex(v, key, value Value, slot int) {
	for range maxIndexChain {
		t := v.AsTable()
		if t != nil && t.meta == nil {
			l.RawSet(t, key, value)
			return
		}
		handler := l.Metafield(v, metaNewIndex)
		if t != nil {
			if handler.IsNil() || !l.RawGet(t, key).IsNil() {
				l.RawSet(t, key, value)
				return
			}
			l.checkKey(key)
		}
		switch {
		case handler.IsNil():
			l.failOperand("index", v, slot)
		case handler.is(TypeFunction):
			l.Call(handler, v, key, value)
			return
		}
		v, slot = handler, noSlot
	}
	l.failInCurrent("loop in settable")
}

// eitherHandler returns the metamethod of a, or else that of b.
func (l *State) eitherHandler(a, b, name Value) Value {
	if handler := l.Metafield(a, name); !handler.IsNil() {
		return handler
	}
	return l.Metafield(b, name)
}

// compareByHandler calls the metamethod that a and b share, if they share one.
func (l *State) compareByHandler(a, b, name Value) (result, ok bool) {
	handler := l.Metafield(a, name)
	if handler.IsNil() || !l.RawEqual(handler, l.Metafield(b, name)) {
		return false, false
	}
	return l.Call(handler, a, b).IsTrue(), true
}
