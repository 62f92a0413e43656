// Package server answers Redis clients on behalf of one cluster node.
//
// Each connection has one goroutine. It reads what has arrived, gathers the
// data commands into one run, waits for the cluster to execute that run, and
// writes all the replies at once. Commands that need no data are answered here
// and keep their place in the order of replies. Those of these local commands
// that look beyond their connection, such as INFO, end the run and wait for it.
//
// A transaction is one data command, so a run may hold many. WATCH, and an EXEC
// that has local commands to run, wait for their outcome before the next
// request is parsed.
//
// A connection borrows another goroutine only to watch for a disconnect while a
// command is blocked, to watch for a new leader while it is subscribed, to write
// to a client that is not reading or that uses TLS, to encode a backup, and to
// discard input while it closes.
//
// When the cluster cannot execute a run, the client is told whether it was
// certainly not executed (-LOADING) or may have been (-UNKNOWN). The connection
// then executes nothing more and closes, so that no later command can overtake
// one that failed. -LOADING invites a client to resend its whole pipeline, so it
// never follows a write of that pipeline that ran or may have.
package server
