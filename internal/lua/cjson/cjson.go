// Package cjson is the library of that name, with the interface, the output
// and the messages of Lua CJSON 2.1.0.
package cjson

import (
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// switchValue is a setting that is off or on, or for one of them "null".
type switchValue int

const (
	off switchValue = iota
	on
	asNull
)

// settings are what the functions of one copy of the library share.
type settings struct {
	convertSparse           switchValue
	sparseRatio, sparseSafe int
	encodeDepth             int
	decodeDepth             int
	precision               int
	keepBuffer              switchValue // has no effect
	encodeInvalid           switchValue
	decodeInvalid           switchValue
}

var defaults = settings{
	sparseRatio: 2, sparseSafe: 10, encodeDepth: 1000, decodeDepth: 1000,
	precision: number.Precision, keepBuffer: on, decodeInvalid: on,
}

// Install installs the library. Its settings last for one run.
func Install(l *lua.State) {
	s := new(settings)
	l.OnReset(func() { *s = defaults })
	l.RawSet(l.Globals(), lua.Literal("cjson"), s.library(l))
}

func newLibrary(l *lua.State) int {
	l.Spend(1000)
	s := defaults
	return l.Return(s.library(l))
}

func (s *settings) library(l *lua.State) lua.Value {
	t := l.SetFuncs(l.NewTable(0, 13), lua.Funcs{
		"encode":                  s.encode,
		"decode":                  s.decode,
		"new":                     newLibrary,
		"encode_sparse_array":     s.setSparse,
		"encode_max_depth":        integerSetter(&s.encodeDepth, math.MaxInt32),
		"decode_max_depth":        integerSetter(&s.decodeDepth, math.MaxInt32),
		"encode_number_precision": integerSetter(&s.precision, number.Precision),
		"encode_keep_buffer":      switchSetter(&s.keepBuffer, on),
		"encode_invalid_numbers":  switchSetter(&s.encodeInvalid, asNull),
		"decode_invalid_numbers":  switchSetter(&s.decodeInvalid, on),
	})
	l.RawSet(t, lua.Literal("null"), lua.Null)
	l.RawSet(t, lua.Literal("_NAME"), lua.Literal("cjson"))
	l.RawSet(t, lua.Literal("_VERSION"), lua.Literal("2.1.0"))
	return t.Value()
}

func checkArgCount(l *lua.State, most int) {
	l.CheckArg(len(l.Args()) <= most, most+1, "found too many arguments")
}

func (s *settings) setSparse(l *lua.State) int {
	checkArgCount(l, 3)
	return l.Return(
		setSwitch(l, 1, &s.convertSparse, on),
		setInteger(l, 2, &s.sparseRatio, 0, math.MaxInt32),
		setInteger(l, 3, &s.sparseSafe, 0, math.MaxInt32),
	)
}

func integerSetter(setting *int, most int) lua.Native {
	return func(l *lua.State) int {
		checkArgCount(l, 1)
		return l.Return(setInteger(l, 1, setting, 1, most))
	}
}

func switchSetter(setting *switchValue, most switchValue) lua.Native {
	return func(l *lua.State) int {
		checkArgCount(l, 1)
		return l.Return(setSwitch(l, 1, setting, most))
	}
}

// setInteger stores an argument unless it is nil, and returns the setting.
func setInteger(l *lua.State, arg int, setting *int, least, most int) lua.Value {
	n := l.OptionalInt(arg, *setting)
	if n < least || n > most {
		l.FailArg(1, fmt.Sprintf("expected integer between %d and %d", least, most))
	}
	*setting = n
	return lua.Int(n)
}

// setSwitch is setInteger for a switch.
func setSwitch(l *lua.State, arg int, setting *switchValue, most switchValue) lua.Value {
	switch v := l.Arg(arg); {
	case v.IsNil():
	case v == lua.True || v != lua.False && l.StringArg(arg) == "on":
		*setting = on
	case v == lua.False || l.StringArg(arg) == "off":
		*setting = off
	case l.StringArg(arg) == "null" && most == asNull:
		*setting = asNull
	default:
		l.FailArg(arg, "invalid option '"+l.StringArg(arg)+"'")
	}
	if *setting == asNull {
		return lua.Literal("null")
	}
	return lua.Bool(*setting == on)
}
