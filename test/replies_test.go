package test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// expectReply sends a command, written as words, and checks its reply.
func expectReply(t *testing.T, client *tc.Client, command, want string) {
	t.Helper()
	if got := client.Do(strings.Fields(command)...); got != want {
		t.Fatalf("%s: got %.300q, want %.300q", command, got, want)
	}
}

// awaitReply repeats a read until it gives the wanted reply.
func awaitReply(t *testing.T, client *tc.Client, command, want string) {
	t.Helper()
	tc.Eventually(t, func() error {
		client.Write(command + "\r\n")
		if got := client.Read(); got != want {
			return fmt.Errorf("%s: got %q, want %q", command, got, want)
		}
		return nil
	})
}

// expectLastError checks that the next reply is the named error, and that the
// connection then closes.
func expectLastError(t *testing.T, client *tc.Client, name string) {
	t.Helper()
	if reply := client.Read(); !strings.HasPrefix(reply, "-"+name+" ") {
		t.Fatalf("got %q, want -%s", reply, name)
	}
	client.ExpectClosed()
}

func expectRefused(t *testing.T, node *tc.Node, command string) {
	t.Helper()
	client := node.Dial()
	client.Send(strings.Fields(command)...)
	expectLastError(t, client, "LOADING")
}

// elements returns the encoded values in an array or a map.
func elements(reply string) (values []string) {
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

// payload decodes a bulk string.
func payload(bulk string) string {
	_, rest, _ := strings.Cut(bulk, "\r\n")
	return strings.TrimSuffix(rest, "\r\n")
}

// bulkStrings decodes an array of bulk strings.
func bulkStrings(reply string) (values []string) {
	for _, bulk := range elements(reply) {
		values = append(values, payload(bulk))
	}
	return values
}

func queueInfo(ready, reserved, delayed int) string {
	return "*6\r\n" + tc.Bulk("ready") + tc.Int(ready) + tc.Bulk("reserved") + tc.Int(reserved) + tc.Bulk("delayed") + tc.Int(delayed)
}

// A job is one element of a reply to Q.RESERVE.
type job struct {
	receipt, element string
	try              int
}

// reservedJob decodes a reply that must hold one job.
func reservedJob(t *testing.T, reply string) job {
	t.Helper()
	jobs := elements(reply)
	if len(jobs) != 1 || len(elements(jobs[0])) != 4 {
		t.Fatalf("got %q, want one job", reply)
	}
	fields := elements(jobs[0])
	var try int
	_, err := fmt.Sscanf(fields[3], ":%d", &try)
	must(t, err)
	return job{payload(fields[1]), payload(fields[2]), try}
}
