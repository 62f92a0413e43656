// Package lua is an interpreter for Lua 5.1 whose every run can be repeated
// exactly, on any CPU: its results, its order of table iteration and the point
// at which a budget stops it depend on nothing but the program and its input.
//
// A [Program] is compiled once and never changes. A [State] is set up once,
// with libraries that are then frozen, and runs one program at a time within
// a [Budget]. No run can see anything of an earlier one. A State starts no
// goroutine, and belongs to one at a time.
//
// A [Native] is a function written in Go. It reports errors, and is stopped,
// by panics that [State.Protect] and [State.Run] recover, so it must leave
// nothing half done across a call to the State. It pays with [State.Spend] and
// [State.Alloc] before it does work or takes memory that its input determines.
//
// The packages below this one hold the compiler and the libraries.
package lua
