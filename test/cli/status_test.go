package cli

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// statusJSON returns the exit status and the JSON, compact, with the numbers
// that vary from run to run as N.
func statusJSON(t *testing.T, node *tc.Node, flags ...string) (int, string) {
	t.Helper()
	p := tc.AskNode(t, node, append([]string{"status", "--json"}, flags...)...)
	status := p.Wait()
	var report json.RawMessage
	if err := json.NewDecoder(strings.NewReader(p.Output())).Decode(&report); err != nil {
		t.Fatalf("%v in %q", err, p.Output())
	}
	compact := strings.Join(strings.Fields(string(report)), "")
	return status, regexp.MustCompile(`("(?:term|applied_index|data_bytes)":)[1-9]\d*|("commit_wait_ms":)\d+`).ReplaceAllString(compact, "${1}${2}N")
}

func TestStatusShowsTheLongestListsAndKeepsItsFieldNames(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	const odd, shown = "\x1b[2J\xff\n\u009b", `\x1b[2J\xff\n\u009b`
	client := node.Dial()
	client.Do("RPUSH", "jobs", "a", "b", "c", "d", "e", "f")
	first := tc.ReservedJob(t, client.Do("Q.RESERVE", "1", "jobs", "LEASE", "600000"))
	client.Do("Q.RESERVE", "1", "jobs", "LEASE", "600000", "COUNT", "2")
	client.ExpectReply("Q.NACK jobs "+first.Receipt+" DELAY 600000", tc.Int(1))
	client.Do("SET", "string", "x")
	client.Do("RPUSH", "short", "a")
	client.Do("SELECT", "3")
	client.Do("RPUSH", odd, "a", "b")

	want := fmt.Sprintf(`{"node":"n1","leader":"n1","term":N,"active_version":2,"can_lose":0,"members":[`+
		`{"id":"n1","role":"leader","client_addr":%q,"peer_addr":%q,"reachable":true,"applied_index":N,"lag_entries":0,`+
		`"build":"devel","max_version":2,"holds_version":null,"stuck":false,"slow_disk":false,"health":"ok"}],`+
		`"totals":{"keys":4,"ready":6,"reserved":2,"delayed":1,"blocked_clients":0,"data_bytes":N},"longest_lists":`, node.Addr, node.PeerAddr)
	for count, lists := range map[string]string{
		"0": "null",
		"2": fmt.Sprintf(`[{"db":0,"key":"jobs","key_base64":"am9icw==","ready":3,"reserved":2,"delayed":1},`+
			`{"db":3,"key":%q,"key_base64":%q,"ready":2,"reserved":0,"delayed":0}]`, shown, base64.StdEncoding.EncodeToString([]byte(odd))),
	} {
		whole := want + lists + `,"commit_wait_ms":N,"stalled":false,"failed_links":[],"verdict":"ok","problems":[]}`
		if status, got := statusJSON(t, node, "--lists", count); status != 0 || got != whole {
			t.Errorf("got status %d and\n%s\nwant\n%s", status, got, whole)
		}
	}
	tc.AwaitStatus(t, node, `(?s)cannot lose a node.*Keys: 4 .*6 ready, 2 reserved, 1 delayed.*`+
		`\n0 +3 +2 +1 +jobs\n3 +2 +0 +0 +`+regexp.QuoteMeta(shown)+`\n0 +1 +0 +0 +short\n$`)

	client.ExpectReply("RAFT STATUS LISTS -1", "-ERR LISTS must be a number from 0 to 1000\r\n")
	client.ExpectReply("RAFT STATUS LISTS", "-ERR syntax error\r\n")
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "remove", "n1"), "only voter")
}

func TestStatusFollowsAClusterFromNothingToTheLossOfItsMajority(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	c.Nodes[0].Start()
	tc.ExpectEnding(t, tc.AskNode(t, c.Nodes[0], "status"), 1, "in no cluster yet")
	c.StartAll()
	leader, followers := c.Leader(), c.Followers()
	tc.AwaitStatus(t, followers[0], `(?s)can lose 1 node\.(.* ok +0 +devel\n){3}`)

	followers[0].Kill()
	tc.AwaitStatus(t, followers[1], `(?s)cannot lose a node.*`+followers[0].ID+` +follower [^\n]* unreachable +- +\S+\n`)

	leader.Kill()
	status, report := statusJSON(t, followers[1])
	if status != 1 || !strings.Contains(report, `"leader":null`) ||
		strings.Count(report, `"reachable":false,"applied_index":null,"lag_entries":null`) != 2 {
		t.Errorf("got status %d and %s", status, report)
	}
	if out := tc.ExpectEnding(t, tc.AskNode(t, followers[1], "status"), 1); strings.Count(out, "unreachable") != 2 {
		t.Errorf("with no leader: %q", out)
	}
}

func TestOperatorsCommandsHonourThePasswordAndTLS(t *testing.T) {
	t.Parallel()
	ca, password := tc.NewAuthority(t), tc.TempFile(t, "the-password-of-the-clients")
	cert := ca.Issue()
	c := tc.New(t, 1, "--password-file", password, "--tls-cert", cert.CertFile, "--tls-key", cert.KeyFile, "--tls-ca", ca.CertFile)
	c.StartAll()
	node := c.Nodes[0]

	tc.ExpectOneLineError(t, tc.AskNode(t, node, "status"), "only TLS", "--tls-ca")
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "status", "--tls-ca", tc.NewAuthority(t).CertFile), "not trusted", "--tls-ca")
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "status", "--tls-ca", ca.CertFile), "--tls-cert")

	env := []string{"RAFTLIST_ADDR=" + node.Addr, "RAFTLIST_TLS_CA=" + ca.CertFile, "RAFTLIST_TLS_CERT=" + cert.CertFile, "RAFTLIST_TLS_KEY=" + cert.KeyFile}
	tc.ExpectOneLineError(t, tc.Run(t, env, "remove", "n1"), "requires a password", "--password-file")
	env = append(env, "RAFTLIST_PASSWORD_FILE="+password)
	tc.ExpectOneLineError(t, tc.Run(t, env, "transfer", "--password-file", tc.TempFile(t, "wrong")), "refused the password", "--password-file")
	tc.ExpectEnding(t, tc.Run(t, env, "transfer", "n1"), 0, "n1 is the leader")
	tc.ExpectEnding(t, tc.Run(t, env, "status"), 0, "n1 leads")
}

func TestTheWrongAddressGetsOneLine(t *testing.T) {
	t.Parallel()
	status := func(addr string, flags ...string) *tc.Process {
		return tc.Run(t, nil, append([]string{"status", "--addr", addr}, flags...)...)
	}
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	waiting := status(silent.Addr().String())

	node := tc.Start(t, 1).Nodes[0]
	tc.ExpectOneLineError(t, status("nonsense"), "--addr", "HOST:PORT")
	tc.ExpectOneLineError(t, status(tc.Loopback(tc.ReservePort(t))), "--addr", "connection refused")
	tc.ExpectOneLineError(t, status(node.PeerAddr), "--addr", "peer")
	tc.ExpectOneLineError(t, status(node.Addr, "--tls"), "does not speak TLS", "--tls")
	tc.ExpectOneLineError(t, waiting, "--addr", "did not answer")
	tc.ExpectOneLineError(t, status(tc.StartRedis(t)), "--addr", "not a raftlist node")
}
