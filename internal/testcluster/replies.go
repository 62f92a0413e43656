package testcluster

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// ExpectReply sends a command, written as words, and checks its reply.
func (c *Client) ExpectReply(command, want string) {
	c.t.Helper()
	if got := c.Do(strings.Fields(command)...); got != want {
		c.t.Fatalf("%s: got %.300q, want %.300q", command, got, want)
	}
}

// AwaitReply repeats a read until it gives the wanted reply.
func (c *Client) AwaitReply(command, want string) {
	c.t.Helper()
	Eventually(c.t, func() error {
		c.Write(command + "\r\n")
		if got := c.Read(); got != want {
			return fmt.Errorf("%s: got %q, want %q", command, got, want)
		}
		return nil
	})
}

// ExpectLastError checks that the next reply is the named error, and that the
// connection then closes.
func (c *Client) ExpectLastError(name string) {
	c.t.Helper()
	if reply := c.Read(); !strings.HasPrefix(reply, "-"+name+" ") {
		c.t.Fatalf("got %q, want -%s", reply, name)
	}
	c.ExpectClosed()
}

// ExpectRefused checks that the node answers a command with -LOADING and hangs up.
func (n *Node) ExpectRefused(command string) {
	n.t.Helper()
	client := n.Dial()
	client.Send(strings.Fields(command)...)
	client.ExpectLastError("LOADING")
}

// Elements returns the encoded values in an array or a map.
func Elements(reply string) (values []string) {
	_, rest, _ := strings.Cut(reply, "\r\n")
	for rest != "" {
		n := valueLength(rest)
		values, rest = append(values, rest[:n]), rest[n:]
	}
	return values
}

// valueLength measures the first value of a well-formed stream.
func valueLength(encoded string) int {
	header, _, _ := strings.Cut(encoded, "\r\n")
	length := len(header) + 2
	n, _ := strconv.Atoi(header[1:])
	switch kind := header[0]; {
	case n >= 0 && (kind == '$' || kind == '='):
		length += n + 2
	case kind == '%':
		n *= 2
		fallthrough
	case kind == '*' || kind == '~':
		for range n {
			length += valueLength(encoded[length:])
		}
	}
	return length
}

// Payload decodes a bulk string.
func Payload(bulk string) string {
	_, rest, _ := strings.Cut(bulk, "\r\n")
	return strings.TrimSuffix(rest, "\r\n")
}

// BulkStrings decodes an array of bulk strings.
func BulkStrings(reply string) (values []string) {
	for _, bulk := range Elements(reply) {
		values = append(values, Payload(bulk))
	}
	return values
}

// QueueInfo encodes the reply to Q.INFO.
func QueueInfo(ready, reserved, delayed int) string {
	return "*6\r\n" + Bulk("ready") + Int(ready) + Bulk("reserved") + Int(reserved) + Bulk("delayed") + Int(delayed)
}

// A Job is one element of a reply to Q.RESERVE.
type Job struct {
	Receipt, Element string
	Try              int
}

// ReservedJob decodes a reply that must hold one job.
func ReservedJob(t *testing.T, reply string) Job {
	t.Helper()
	jobs := Elements(reply)
	if len(jobs) != 1 || len(Elements(jobs[0])) != 4 {
		t.Fatalf("got %q, want one job", reply)
	}
	fields := Elements(jobs[0])
	var try int
	_, err := fmt.Sscanf(fields[3], ":%d", &try)
	Must(t, err)
	return Job{Payload(fields[1]), Payload(fields[2]), try}
}

// Numbered returns the numbers from first up to but not including end.
func Numbered(first, end int) []string {
	var elements []string
	for i := first; i < end; i++ {
		elements = append(elements, strconv.Itoa(i))
	}
	return elements
}

// PushEach extends a list of the numbers below first up to end, with one
// commit for each.
func (c *Client) PushEach(key string, first, end int) {
	c.t.Helper()
	for i := first; i < end; i++ {
		c.ExpectReply("RPUSH "+key+" "+strconv.Itoa(i), Int(i+1))
	}
}

// BlockOn sends a blocking command on a new connection to a node that has no
// other blocked client, and returns once it is waiting.
func (n *Node) BlockOn(command string) *Client {
	n.WaitForInfo("blocked_clients", "0")
	client := n.Dial()
	client.Send(strings.Fields(command)...)
	n.WaitForInfo("blocked_clients", "1")
	return client
}

// BlockFor starts a BLPOP, and returns once it is waiting: only then is the
// reply to the command before it sent.
func (n *Node) BlockFor(key string, timeout time.Duration) *Client {
	client := n.Dial()
	client.Write(fmt.Sprintf("LLEN %s\r\nBLPOP %[1]s %.3f\r\n", key, timeout.Seconds()))
	client.Expect(Int(0))
	return client
}

// ScanAll iterates from a cursor to the end, and returns the keys sorted.
func (c *Client) ScanAll(cursor string, options ...string) (keys []string) {
	for {
		reply := Elements(c.Do(append([]string{"SCAN", cursor}, options...)...))
		keys = append(keys, BulkStrings(reply[1])...)
		if cursor = Payload(reply[0]); cursor == "0" {
			slices.Sort(keys)
			return keys
		}
	}
}
