package bench

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A conn carries load. Unlike testcluster's client it allocates nothing per
// reply, since it takes its CPU from the servers.
type conn struct {
	socket net.Conn
	in     *bufio.Reader
}

func (t *trial) dial(addr string) *conn {
	socket, err := net.Dial("tcp", addr)
	t.must(err)
	t.Cleanup(func() { socket.Close() })
	// One deadline beyond the longest row ends a hang, at no cost per request.
	t.must(socket.SetDeadline(time.Now().Add(15*time.Minute + 2*loadTime())))
	return &conn{socket, bufio.NewReaderSize(socket, 16<<10)}
}

func (c *conn) send(request []byte) error {
	_, err := c.socket.Write(request)
	return err
}

// header reads the first line of a reply, and the number in it if there is
// one. No load expects an error or a null.
func (c *conn) header() (kind byte, n int, err error) {
	line, err := c.in.ReadSlice('\n')
	switch {
	case err != nil:
		return 0, 0, err
	case len(line) < 4 || line[0] == '-' || line[1] == '-':
		return 0, 0, fmt.Errorf("the server answered %q", line)
	case line[0] == '+':
		return '+', 0, nil
	}
	n, err = strconv.Atoi(string(line[1 : len(line)-2]))
	return line[0], n, err
}

func (c *conn) expectHeader(wantKind byte, want int) error {
	kind, n, err := c.header()
	if err == nil && (kind != wantKind || n != want) {
		err = fmt.Errorf("got %c%d, want %c%d", kind, n, wantKind, want)
	}
	return err
}

// skip reads one whole reply, and returns its type.
func (c *conn) skip() (kind byte, err error) {
	kind, n, err := c.header()
	if kind == '$' && err == nil {
		_, err = c.in.Discard(n + 2)
	}
	for ; kind == '*' && n > 0 && err == nil; n-- {
		_, err = c.skip()
	}
	return kind, err
}

// expect reads replies of the types listed in kinds, times times over.
func (c *conn) expect(kinds string, times int) error {
	for range times {
		for i := range len(kinds) {
			if kind, err := c.skip(); err != nil {
				return err
			} else if kind != kinds[i] {
				return fmt.Errorf("got a reply of type %q, want %q", kind, kinds[i])
			}
		}
	}
	return nil
}

// encode appends a command to dst.
func encode(dst []byte, args ...string) []byte {
	dst = appendHeader(dst, '*', len(args))
	for _, arg := range args {
		dst = append(append(appendHeader(dst, '$', len(arg)), arg...), "\r\n"...)
	}
	return dst
}

func appendHeader(dst []byte, kind byte, n int) []byte {
	return append(strconv.AppendInt(append(dst, kind), int64(n), 10), "\r\n"...)
}

// confirmed ends a round of writes, so that its replies mean that two nodes
// have it. Only Redis needs to be asked.
func (t *trial) confirmed(round []byte) []byte {
	if t.system == redis {
		return encode(round, "WAIT", "1", "0")
	}
	return round
}

// confirm reads the replies to a round made by confirmed.
func (t *trial) confirm(c *conn, kinds string, times int) error {
	if err := c.expect(kinds, times); err != nil || t.system != redis {
		return err
	}
	kind, replicas, err := c.header()
	if err == nil && (kind != ':' || replicas < 1) {
		err = fmt.Errorf("WAIT was answered %c%d", kind, replicas)
	}
	return err
}

// noise returns bytes that cannot be compressed.
func noise(size int) string {
	b := make([]byte, size)
	_, _ = rand.Read(b) // It never fails.
	return string(b)
}

func replying(replies string) *conn { return &conn{in: bufio.NewReader(strings.NewReader(replies))} }

func TestLoadAcceptsOnlyTheExpectedReplies(t *testing.T) {
	const good = ":12\r\n*2\r\n$1\r\nq\r\n$3\r\n-\r\n\r\n"
	if err := replying(good+good).expect(":*", 2); err != nil {
		t.Error(err)
	}
	for _, bad := range []string{"", "-ERR no\r\n", ":1\r\n*-1\r\n", ":1\r\n:1\r\n", ":1\r\n*1\r\n-ERR no\r\n", good[:len(good)-1]} {
		if replying(bad).expect(":*", 1) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
	for reply, ok := range map[string]bool{
		natsMessage(`{"stream":"q","seq":7}`):                      true,
		natsMessage(`{"error":{"code":503},"stream":"q","seq":0}`): false,
		"HMSG inbox 1 16 16\r\nNATS/1.0 503\r\n\r\n\r\n":           false,
	} {
		if err := replying(reply).expectStored(); (err == nil) != ok {
			t.Errorf("%q gave error %v", reply, err)
		}
	}
}

func natsMessage(body string) string { return fmt.Sprintf("MSG inbox 1 %d\r\n%s\r\n", len(body), body) }

func TestLoadAllocatesNothingPerReply(t *testing.T) {
	replies := []byte(":123456\r\n*1\r\n$2\r\nab\r\n" + natsMessage(`{"stream":"q","seq":7}`))
	source := bytes.NewReader(nil)
	c := &conn{in: bufio.NewReader(source)}
	if allocations := testing.AllocsPerRun(100, func() {
		source.Reset(replies)
		if c.expect(":*", 1) != nil || c.expectStored() != nil {
			t.Fatal("a good reply was refused")
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
