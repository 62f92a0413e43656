// Package exports names everything that fsm, cluster, transport and server
// exported in release 561fcd9, with its type, fields and methods. The compiler
// is the test: if this package does not build, a program that uses that release
// does not either. Add to it at a release, and never take from it.
package exports

// is compiles only if its argument can be assigned to a T. Variables and fields
// are passed by address, since pointers are assignable only to identical types.
func is[T any](T) {}

func isComparable[T comparable](T) {}
