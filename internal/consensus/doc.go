// Package consensus adapts hashicorp/raft. No other part of a node calls that
// library, so every defence against one of its traps is here, each with its
// reason: in the log that we hand it (log.go, overlap.go), in the calls that it
// sends (transport.go, readdress.go) and receives (inbox.go, install.go), and in the timing
// of snapshots (snapshot.go).
//
// The package knows nothing of commands or clients. Entries are bytes for a
// [StateMachine].
package consensus
