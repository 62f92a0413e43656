package importer

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/resp"
)

const (
	dialTimeout = 10 * time.Second
	// sourceTimeout is how long the source of an import may be silent.
	sourceTimeout = time.Minute
)

// A redisConn is a connection to the source of an import. A client library would
// hold each reply whole, and nothing tells the size of a list's elements before
// they arrive, so this reads one value at a time. It also never reconnects,
// which would forget a WATCH.
//
// Its first error sticks, and from then on every value is empty.
type redisConn struct {
	sock   net.Conn
	in     *bufio.Reader
	close  func()
	unsent []byte
	peeked string // A line that has been looked at but not taken.
	db     int

	origin sourceError // All of an error but its cause.
	err    error
}

// dialRedis returns a connection that is also closed when ctx ends.
func dialRedis(ctx context.Context, addr string, secure *tls.Config) *redisConn {
	r := &redisConn{origin: sourceError{addr: addr, tls: secure != nil}, close: func() {}}
	plain := &net.Dialer{Timeout: dialTimeout}
	dial := plain.DialContext
	if secure != nil {
		dial = (&tls.Dialer{NetDialer: plain, Config: secure}).DialContext
	}
	sock, err := dial(ctx, "tcp", addr)
	if r.fail(err); err == nil {
		stop := context.AfterFunc(ctx, func() { sock.Close() })
		r.sock, r.in, r.close = sock, bufio.NewReaderSize(sock, 64<<10), func() { stop(); sock.Close() }
	}
	return r
}

func (r *redisConn) fail(err error) {
	if r.err == nil && err != nil {
		failure := r.origin
		failure.err, r.err = err, &failure
	}
}

// send queues a command, which leaves when a reply is next read.
func (r *redisConn) send(args ...string) {
	r.unsent = resp.AppendArray(r.unsent, len(args))
	for _, arg := range args {
		r.unsent = resp.AppendBulkString(r.unsent, arg)
	}
}

// line returns the line that begins the next value, its type included.
func (r *redisConn) line() string {
	if r.err == nil && len(r.unsent) > 0 {
		_ = r.sock.SetWriteDeadline(time.Now().Add(sourceTimeout))
		_, err := r.sock.Write(r.unsent)
		r.fail(err)
	}
	if r.unsent = r.unsent[:0]; r.err != nil {
		return ""
	}
	if line := r.peeked; line != "" {
		r.peeked = ""
		return line
	}
	_ = r.sock.SetReadDeadline(time.Now().Add(sourceTimeout))
	line, err := r.in.ReadSlice('\n')
	r.fail(err)
	r.origin.answered = true
	return strings.TrimSuffix(string(line), "\r\n")
}

// refused takes the next value if it is an error that begins in one of these ways.
func (r *redisConn) refused(prefixes ...string) bool {
	line := r.line()
	for _, prefix := range prefixes {
		if reply, isError := strings.CutPrefix(line, "-"); isError && strings.HasPrefix(reply, prefix) {
			return true
		}
	}
	r.peeked = line
	return false
}

// try sends a command that the server may lack or deny, and reports whether its reply follows.
func (r *redisConn) try(args ...string) bool {
	r.send(args...)
	return !r.refused("ERR", "NOPERM") && r.err == nil
}

// info returns "" if the server refuses INFO.
func (r *redisConn) info() (text string) {
	if r.try("INFO") {
		text, _ = r.bulk(r.line(), pieceBytes)
	}
	return text
}

// after returns what follows the type of a line, which must be the one given.
func (r *redisConn) after(kind, line string) string {
	if reply, ok := strings.CutPrefix(line, "-"); ok {
		r.fail(refusal(reply))
	}
	rest, ok := strings.CutPrefix(line, kind)
	if !ok {
		r.fail(errors.New("its answer is not that of a Redis server"))
		return ""
	}
	return rest
}

func (r *redisConn) number(kind, line string) int64 {
	n, err := strconv.ParseInt(r.after(kind, line), 10, 64)
	if err != nil {
		r.fail(fmt.Errorf("it sent a malformed number: %w", err))
		return 0
	}
	return n
}

func (r *redisConn) status() string { return r.after("+", r.line()) }
func (r *redisConn) integer() int64 { return r.number(":", r.line()) }

// array returns how many values follow, or -1 for a null.
func (r *redisConn) array() int64 { return r.number("*", r.line()) }

// bulk returns up to limit bytes of the string that line begins, and whether
// that is all of it.
func (r *redisConn) bulk(line string, limit int) (text string, whole bool) {
	size := r.number("$", line)
	if size < 0 {
		r.fail(errors.New("it sent a null in place of a string"))
	}
	if r.err != nil {
		return "", false
	}
	kept := make([]byte, min(size, int64(max(limit, 0))))
	_, err := io.ReadFull(r.in, kept)
	r.fail(err)
	_, err = r.in.Discard(int(size) - len(kept) + len("\r\n"))
	r.fail(err)
	return string(kept), int64(len(kept)) == size
}

// scalar returns the start of the next value as text. Of an array or a null it returns "".
func (r *redisConn) scalar() (text string) {
	const kept = 256
	for left, nested := int64(1), false; left > 0 && r.err == nil; left-- {
		switch line := r.line(); {
		case line == "$-1":
		case strings.HasPrefix(line, "*"):
			left, nested = left+max(r.number("*", line), 0), true
		case strings.HasPrefix(line, "$"):
			text, _ = r.bulk(line, kept)
		case strings.HasPrefix(line, ":"):
			text = line[1:]
		default:
			text = r.after("+", line)
		}
		if nested {
			text = ""
		}
	}
	return text
}

// scalars returns an array of what [redisConn.scalar] does.
func (r *redisConn) scalars() (texts []string) {
	for n := r.array(); n > 0 && r.err == nil; n-- {
		texts = append(texts, r.scalar())
	}
	return texts
}

// fields returns an array of names and scalars.
func (r *redisConn) fields() map[string]string {
	fields := map[string]string{}
	for texts := r.scalars(); len(texts) >= 2; texts = texts[2:] {
		fields[texts[0]] = texts[1]
	}
	return fields
}
