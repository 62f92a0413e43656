package bench

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// Each server is named after its client port, so a leader's name leads to it.
const natsConfig = `server_name: "%[1]d"
listen: "127.0.0.1:%[1]d"
jetstream { store_dir: ".", sync_interval: always }
cluster { name: bench, listen: "127.0.0.1:%[2]d", routes: [%[3]s] }
`

func (t *trial) startNATS() {
	var ports []int
	var routes []string
	for range 3 {
		port := tc.ReservePort(t, 1)
		ports, routes = append(ports, port), append(routes, strconv.Quote("nats://"+tc.Loopback(port+1)))
	}
	for _, port := range ports {
		path := filepath.Join(t.TempDir(), "nats.conf")
		t.must(os.WriteFile(path, fmt.Appendf(nil, natsConfig, port, port+1, strings.Join(routes, ",")), 0o600))
		t.spawn(tc.Loopback(port), t.built("nats-server"), "--config", path)
	}
	t.addr = t.nodes[0]
	t.stream("CREATE", `{"name":"q","subjects":["q"],"storage":"file","num_replicas":3}`)
	tc.Eventually(t, func() error {
		group := t.stream("INFO", "").Cluster
		if len(group.Replicas) != 2 || slices.Contains(group.Replicas, natsReplica{Current: false}) || group.Leader == "" {
			return fmt.Errorf("the stream's replicas are not ready: %+v", group)
		}
		t.addr = "127.0.0.1:" + group.Leader
		return nil
	})
}

type natsReplica struct{ Current bool }

type natsStream struct {
	Error   *struct{ Description string }
	State   struct{ Messages int }
	Cluster struct {
		Leader   string
		Replicas []natsReplica
	}
}

// stream calls JetStream's API. It asks until it is answered, because a
// cluster that is still forming drops requests.
func (t *trial) stream(verb, body string) (answer natsStream) {
	tc.Eventually(t, func() error {
		c, inbox := t.dialNATS()
		defer c.socket.Close()
		t.must(c.socket.SetDeadline(time.Now().Add(500 * time.Millisecond)))
		t.must(c.send(encodeNATS(nil, "$JS.API.STREAM."+verb+".q", inbox, body)))
		reply, err := c.message()
		if answer = (natsStream{}); err == nil {
			err = json.Unmarshal(reply, &answer)
		}
		if err == nil && answer.Error != nil {
			err = fmt.Errorf("%s: %s", verb, answer.Error.Description)
		}
		return err
	})
	return answer
}

func (t *trial) dialNATS() (c *conn, inbox string) {
	c, inbox = t.dial(t.addr), "_INBOX."+rand.Text()[:8]
	t.must(c.send([]byte(`CONNECT {"verbose":false,"headers":true,"no_responders":true}` + "\r\nSUB " + inbox + " 1\r\n")))
	return c, inbox
}

func encodeNATS(dst []byte, subject, inbox, body string) []byte {
	return fmt.Appendf(dst, "PUB %s %s %d\r\n%s\r\n", subject, inbox, len(body), body)
}

// message returns the body of the next message, which lasts until the next read.
func (c *conn) message() ([]byte, error) {
	for {
		line, err := c.in.ReadSlice('\n')
		switch {
		case err != nil:
			return nil, err
		case bytes.HasPrefix(line, []byte("MSG ")):
			// The bodies are all JSON on one line.
			return c.in.ReadSlice('\n')
		case bytes.HasPrefix(line, []byte("PING")):
			if err := c.send([]byte("PONG\r\n")); err != nil {
				return nil, err
			}
		case !bytes.HasPrefix(line, []byte("INFO ")):
			return nil, fmt.Errorf("NATS answered %q", line)
		}
	}
}

func (c *conn) expectStored() error {
	body, err := c.message()
	if err == nil && (!bytes.Contains(body, []byte(`"seq":`)) || bytes.Contains(body, []byte(`"error"`))) {
		err = fmt.Errorf("NATS answered %q", body)
	}
	return err
}

// publisher is what pusher is for the other systems.
func (t *trial) publisher(depth, size int) client {
	c, inbox := t.dialNATS()
	next := prepare(depth*size, func() (round []byte) {
		for range depth {
			round = encodeNATS(round, list, inbox, noise(size))
		}
		return round
	})
	return func() (int, error) {
		err := c.send(next())
		for i := 0; i < depth && err == nil; i++ {
			err = c.expectStored()
		}
		return depth, err
	}
}
