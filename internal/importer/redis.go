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

// sourceTimeout is how long the source of an import may be silent.
const sourceTimeout = time.Minute

// A redisConn is a connection to the source of an import. A client library would
// hold each reply whole, and nothing tells the size of a list's elements before
// they arrive, so this reads one value at a time. It also never reconnects,
// which would forget a WATCH.
//
// Its first error sticks, and from then on every value is empty.
type redisConn struct {
	sock   net.Conn
	in     *bufio.Reader
	unsent []byte
	err    error
}

func dialRedis(ctx context.Context, addr string, secure *tls.Config) (*redisConn, error) {
	plain := &net.Dialer{Timeout: 10 * time.Second}
	dial := plain.DialContext
	if secure != nil {
		dial = (&tls.Dialer{NetDialer: plain, Config: secure}).DialContext
	}
	sock, err := dial(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	return &redisConn{sock: sock, in: bufio.NewReaderSize(sock, 64<<10)}, nil
}

func (r *redisConn) fail(err error) {
	if r.err == nil {
		r.err = err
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
		_, r.err = r.sock.Write(r.unsent)
	}
	if r.unsent = r.unsent[:0]; r.err != nil {
		return ""
	}
	_ = r.sock.SetReadDeadline(time.Now().Add(sourceTimeout))
	line, err := r.in.ReadSlice('\n')
	r.fail(err)
	return strings.TrimSuffix(string(line), "\r\n")
}

// after returns what follows the type of a line, which must be the one given.
func (r *redisConn) after(kind, line string) string {
	if refusal, ok := strings.CutPrefix(line, "-"); ok {
		r.fail(errors.New(refusal))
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

// begin reads the replies to MULTI, to the commands queued and to EXEC, up to
// the first of their results. It returns false if a watched key has changed.
func (r *redisConn) begin(queued int) bool {
	for range 1 + queued {
		r.status()
	}
	return r.array() == int64(queued)
}

func isWrongType(line string) bool { return strings.HasPrefix(line, "-WRONGTYPE") }
