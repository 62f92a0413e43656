// Package session gets the commands of this node's clients executed, once each,
// wherever the leader is.
//
// A node reaches the leader through a session, which is opened by a log entry
// and ends at a definite point in the log. The two ends of a session are the
// origin, which batches its clients' runs (origin.go), and a host on the
// leader, which proposes them (host.go) or reads for them (read.go). A link
// joins them when they are on different nodes (link.go).
//
// There is one way to recover, whether the leader died, stepped down or merely
// lost the link (manager.go). The origin opens a new session, whose entry ends
// the old one, and waits until its own state machine has applied that entry.
// By then it has seen the results of everything the old session did, and
// nothing more of it can be applied. It sends the rest again.
package session
