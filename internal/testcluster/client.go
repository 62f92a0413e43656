package testcluster

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A Client is one connection to raftlist or Redis. It returns each reply as
// the bytes that were sent, never retries, and shares no code with the server.
type Client struct {
	t      testing.TB
	conn   net.Conn
	reader *bufio.Reader
}

// Dial connects to addr. The connection is closed when the test ends.
func Dial(t testing.TB, addr string) *Client {
	t.Helper()
	c, err := TryDial(t, addr)
	Must(t, err)
	t.Cleanup(c.Close)
	return c
}

// TryDial is Dial for other goroutines, and for nodes that may be dead. The
// caller closes the connection.
func TryDial(t testing.TB, addr string) (*Client, error) {
	conn, err := net.DialTimeout("tcp", addr, patience)
	if err != nil {
		return nil, err
	}
	return &Client{t: t, conn: conn, reader: bufio.NewReader(conn)}, nil
}

// Close closes the connection.
func (c *Client) Close() { c.conn.Close() }

// Do sends one command and returns its reply.
func (c *Client) Do(args ...string) string {
	c.t.Helper()
	reply, err := c.TryDo(args...)
	if err != nil {
		c.t.Fatalf("%.60q: %v", args, err)
	}
	return reply
}

// TryDo is Do for other goroutines, and for connections that may break.
func (c *Client) TryDo(args ...string) (string, error) {
	if err := c.TryWrite(Array(args...)); err != nil {
		return "", err
	}
	return c.TryRead()
}

// Send sends one command without waiting for its reply.
func (c *Client) Send(args ...string) {
	c.t.Helper()
	c.Write(Array(args...))
}

// Write sends raw bytes: a pipeline, an inline command or a malformed request.
func (c *Client) Write(raw string) {
	c.t.Helper()
	Must(c.t, c.TryWrite(raw))
}

// Read returns the next reply.
func (c *Client) Read() string {
	c.t.Helper()
	reply, err := c.TryRead()
	if err != nil {
		c.t.Fatalf("reading a reply: %v, after %.200q", err, reply)
	}
	return reply
}

// Expect fails the test unless the next reply is want.
func (c *Client) Expect(want string) {
	c.t.Helper()
	if got := c.Read(); got != want {
		c.t.Fatalf("got %.300q, want %.300q", got, want)
	}
}

// ExpectClosed fails the test unless the server closes without sending more.
func (c *Client) ExpectClosed() {
	c.t.Helper()
	reply, err := c.TryRead()
	if closed := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET); !closed || reply != "" {
		c.t.Fatalf("got %.300q and error %v, want a closed connection", reply, err)
	}
}

// TryWrite is Write for other goroutines, and for connections that may break.
func (c *Client) TryWrite(raw string) error {
	if err := c.conn.SetWriteDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := io.WriteString(c.conn, raw)
	return err
}

// TryRead is Read for other goroutines, and for connections that may break.
func (c *Client) TryRead() (string, error) {
	if err := c.conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return "", err
	}
	var reply strings.Builder
	for values := 1; values > 0; values-- {
		nested, err := c.copyValue(&reply)
		if err != nil {
			return reply.String(), err
		}
		values += nested
	}
	return reply.String(), nil
}

// copyValue copies a scalar or the header of an aggregate, and returns how
// many values belong to it.
func (c *Client) copyValue(dst *strings.Builder) (nested int, err error) {
	line, err := c.reader.ReadString('\n')
	dst.WriteString(line)
	if err != nil {
		return 0, err
	}
	kind := line[0]
	if strings.IndexByte("+-:_,#(", kind) >= 0 {
		return 0, nil
	}
	n, err := strconv.Atoi(strings.TrimSuffix(line[1:], "\r\n"))
	if err != nil || n < 0 {
		return 0, err
	}
	switch kind {
	case '$', '=', '!':
		_, err = io.CopyN(dst, c.reader, int64(n)+2)
		return 0, err
	case '*', '~', '>':
		return n, nil
	case '%':
		return 2 * n, nil
	}
	return 0, fmt.Errorf("unknown reply type %q", kind)
}

// Replies that never vary, in RESP2.
const (
	OK        = "+OK\r\n"
	Null      = "$-1\r\n"
	NullArray = "*-1\r\n"
)

// Int encodes an integer reply.
func Int(n int) string { return ":" + strconv.Itoa(n) + "\r\n" }

// Bulk encodes a bulk string.
func Bulk(s string) string { return "$" + strconv.Itoa(len(s)) + "\r\n" + s + "\r\n" }

// Array encodes an array of bulk strings, which is also the form of a command.
func Array(elements ...string) string {
	var b strings.Builder
	b.WriteString("*" + strconv.Itoa(len(elements)) + "\r\n")
	for _, e := range elements {
		b.WriteString(Bulk(e))
	}
	return b.String()
}
