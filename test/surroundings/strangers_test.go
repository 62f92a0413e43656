package surroundings

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const fewFiles = `ulimit -n 512 && exec "$@"`

// connect opens count connections that say one thing and then nothing.
func connect(t *testing.T, addr string, count int, opening string) {
	t.Helper()
	for range count {
		_ = tc.Dial(t, addr).TryWrite(opening) // The node may have closed it already.
	}
}

// fillWithClients takes every place on the client port, and returns the clients.
func fillWithClients(t *testing.T, node *tc.Node) (clients []*tc.Client) {
	t.Helper()
	for {
		client := node.Dial()
		if reply, _ := client.TryDo("PING"); reply != "+PONG\r\n" {
			return clients
		}
		clients = append(clients, client)
	}
}

// controlHello is how a node that belongs to no cluster opens a request.
func controlHello() string {
	const hello = `{"from":"newcomer","service":"control"}`
	return string(binary.BigEndian.AppendUint16([]byte("raftlist\x01"), uint16(len(hello)))) + hello
}

func TestIdleConnectionsToEveryPortLeaveFilesForStorageAndPeers(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	crowded, other := c.Nodes[0], c.Nodes[1]
	inShell(t, crowded, fewFiles)
	httpAddr := serveHTTP(t, crowded)
	c.StartAll()
	c.Leader()
	client := fillWithClients(t, crowded)[0]
	crowd := func() {
		connect(t, crowded.Addr, 50, "")
		connect(t, httpAddr, 50, "GET /healthz")
		connect(t, crowded.PeerAddr, 150, controlHello())
		connect(t, crowded.PeerAddr, 150, "")
	}
	crowd()
	expect(t, client, "RPUSH q a", tc.Int(1))
	expect(t, client, "RAFT SNAPSHOT", tc.OK)
	if _, err := get(httpAddr, "/healthz"); err != nil {
		t.Errorf("the health check failed: %v", err)
	}

	// The majority now needs new connections between the crowded node and a peer.
	c.Nodes[2].Kill()
	other.Kill()
	crowd()
	other.Start()
	expect(t, other.Dial(), "RPUSH q b", tc.Int(2))
}

func TestClientsThatMakeANodeAskItsPeersLeaveItFiles(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	for _, node := range c.Nodes {
		inShell(t, node, fewFiles)
	}
	c.StartAll()
	leader := c.Leader()
	c.Followers()[0].Pause()
	clients := fillWithClients(t, leader)
	for _, client := range clients[1:] {
		client.Send("WAIT", "2", "0")
	}
	for i := range 10 {
		expect(t, clients[0], "RPUSH q a", tc.Int(i+1))
		expect(t, clients[0], "RAFT SNAPSHOT", tc.OK)
	}
	for _, client := range clients[1:] {
		client.Expect(tc.Int(1))
	}
}

func TestStrangersGiveWayToClientsThatLogIn(t *testing.T) {
	t.Parallel()
	const places = 20
	authority := tc.NewAuthority(t)
	cert := authority.Issue()
	for name, test := range map[string]struct {
		flags []string
		login func(addr string) (*tc.Client, error)
	}{
		"without the password": {
			[]string{"--password-file", tc.TempFile(t, "sesame")},
			func(addr string) (*tc.Client, error) { return ask(tc.Dial(t, addr), "AUTH sesame") },
		},
		"without a TLS handshake": {
			[]string{"--tls-cert", cert.CertFile, "--tls-key", cert.KeyFile},
			func(addr string) (*tc.Client, error) { return ask(authority.Dial(addr), "SELECT 0") },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := tc.New(t, 1, append(test.flags, "--max-clients", strconv.Itoa(places))...).Nodes[0]
			node.Start()
			first, err := test.login(node.Addr)
			must(t, err)
			connect(t, node.Addr, places, "")
			tc.Eventually(t, func() error {
				_, err := test.login(node.Addr)
				return err
			})
			// Had the strangers' handshakes merely timed out, they would all be gone.
			if info := first.Do("INFO", "clients"); strings.Contains(info, "connected_clients:2\r") || strings.Contains(node.Output(), "deadline") {
				t.Errorf("no stranger made room:\n%s", info)
			}
		})
	}
}

func ask(client *tc.Client, command string) (*tc.Client, error) {
	reply, err := client.TryDo(strings.Fields(command)...)
	if err == nil && reply != tc.OK {
		err = fmt.Errorf("%s answered %q", command, reply)
	}
	return client, err
}
