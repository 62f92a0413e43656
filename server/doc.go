// Package server answers Redis clients on behalf of one cluster node.
//
// Each connection has one goroutine. It reads what has arrived, gathers the
// data commands into one run, waits for the cluster to execute that run, and
// writes all the replies at once. Commands that need no data are answered here
// and keep their place in the order of replies.
//
// A transaction is one such data command, so a pipeline may hold many. Only
// WATCH, and an EXEC that has local commands to run, wait for their outcome
// before the next request is parsed.
//
// A connection borrows a second goroutine in four cases only: to watch for a
// disconnect while a command is blocked, to watch for a new leader while it is
// subscribed, to write to a client that is not reading or that uses TLS, and to
// discard input while it closes.
//
// When the cluster cannot execute a run, the client is told whether it was
// certainly not executed (-LOADING) or may have been (-UNKNOWN). The connection
// then executes nothing more and closes, so that no later command can overtake
// one that failed.
package server
