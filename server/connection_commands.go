package server

import (
	"bytes"
	"math"
	"strconv"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// PING [message]
func ping(c *conn, dst []byte, args [][]byte) []byte {
	switch {
	case len(args) > 2:
		return resp.AppendArityError(dst, "ping")
	case c.onlyListens():
		return resp.AppendStringArray(dst, "pong", string(bytes.Join(args[1:], nil)))
	case len(args) == 2:
		return echo(c, dst, args)
	}
	return resp.AppendSimple(dst, "PONG")
}

// TIME
func timeOfDay(_ *conn, dst []byte, _ [][]byte) []byte {
	now := time.Now()
	return resp.AppendStringArray(dst, strconv.FormatInt(now.Unix(), 10), strconv.Itoa(now.Nanosecond()/1000))
}

// ECHO message
func echo(_ *conn, dst []byte, args [][]byte) []byte {
	return resp.AppendBulk(dst, args[1])
}

// SELECT index
func selectDB(c *conn, dst []byte, args [][]byte) []byte {
	db, problem := parseDB(args[1])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	c.db = db
	return resp.AppendOK(dst)
}

func parseDB(arg []byte) (db int, problem string) {
	n, ok := resp.ParseInt(arg)
	switch {
	case !ok:
		return 0, notAnInteger
	case n < math.MinInt32 || n > math.MaxInt32:
		return 0, "ERR value is out of range, value must between -2147483648 and 2147483647"
	case n < 0 || n >= fsm.Databases:
		return 0, "ERR DB index is out of range"
	}
	return int(n), ""
}

// QUIT
func quit(c *conn, dst []byte, _ [][]byte) []byte {
	c.quitting = true
	return resp.AppendOK(dst)
}

// RESET
func reset(c *conn, dst []byte, _ [][]byte) []byte {
	c.tx, c.db, c.resp3, c.name = transaction{}, 0, false, ""
	c.subs.Close()
	c.backup.release()
	c.setAnonymous(c.srv.password.required)
	return resp.AppendSimple(dst, "RESET")
}

// CLUSTER subcommand [argument ...]
//
// Clients look for the word "cluster" in this error before they settle for one node.
func refuseCluster(_ *conn, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "ERR This instance has cluster support disabled")
}

func refuseFunction(_ *conn, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "ERR Redis functions are not supported; use EVAL, or SCRIPT LOAD and EVALSHA")
}
