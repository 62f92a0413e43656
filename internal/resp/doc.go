// Package resp reads requests and writes replies in the Redis protocol.
//
// It is the only package that imports redcon. redcon trusts its input: one
// short packet can make it panic, spin or allocate without limit. A [Framer]
// therefore checks and bounds every request before redcon sees it.
package resp
