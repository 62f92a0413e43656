// Package cluster is one Raft node: it takes runs of commands from this
// node's clients and gets them executed, once each, wherever the leader is.
//
// A [Node] starts its parts, joins them and stops them. The parts are internal
// packages: consensus adapts Raft, session carries commands to the leader,
// election replaces a leader quickly, and membership decides who belongs.
//
// The caller's duties:
//   - Use each [Client] from one goroutine.
//   - After an error from a Client, run nothing more for that connection.
//   - Make [Config.Fatal] stop the process.
//   - To stop, call [Node.Handover], finish with the clients, then [Node.Close].
package cluster
