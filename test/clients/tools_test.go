package clients

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// The tools talk to a follower, which has the most to do on their behalf.
func TestRedisToolsWorkThroughAFollower(t *testing.T) {
	tc.Require(t, "redis-cli")
	follower := tc.Start(t, 3).Followers()[0]
	for _, test := range []struct {
		name string
		run  func(*testing.T, *tc.Node, *tc.Client)
	}{
		{"the prompt hints at arguments and runs commands", testInteractive},
		{"-3 prints maps and nulls", testRESP3},
		{"--pipe loads every command", testPipe},
		{"--scan lists each matching key", testScan},
		{"--bigkeys finds the biggest of each type", testBigKeys},
		{"--stat counts keys and blocked clients", testStat},
		{"redis-benchmark finishes its default tests", testBenchmark},
	} {
		t.Run(test.name, func(t *testing.T) {
			client := tc.Dial(t, follower.Addr)
			client.Send("FLUSHALL")
			client.Expect(tc.OK)
			test.run(t, follower, client)
		})
	}
}

func cli(t *testing.T, node *tc.Node, args ...string) *exec.Cmd {
	t.Helper()
	return command(t, "redis-cli", append([]string{"-p", port(node.Addr)}, args...)...)
}

func testInteractive(t *testing.T, node *tc.Node, _ *tc.Client) {
	term := startOnTerminal(t, cli(t, node))
	term.expect(`\d> `)
	term.press("LINSERT ")
	term.expect(`key BEFORE\|AFTER pivot element`)
	term.press("\x15") // Ctrl-U clears the line.
	for _, step := range [][2]string{
		{"RPUSH jobs a b", `\(integer\) 2`},
		{"help lpop", `(?s)summary:.*group:\S* list`},
		{"MULTI", `OK`},
		{"LPOP jobs", `QUEUED`},
		{"EXEC", `1\) "a"`},
		{"GEOPOS jobs", `\(error\) ERR unknown command`},
	} {
		term.press(step[0] + "\r")
		// Keys pressed before the next prompt would be discarded.
		term.expect(step[1] + `(?s:.*)\d(\(TX\))?> `)
	}
	term.press("quit\r")
	must(t, term.cmd.Wait())
}

func testRESP3(t *testing.T, node *tc.Node, _ *tc.Client) {
	cmd := cli(t, node, "-3", "--no-raw")
	cmd.Stdin = strings.NewReader("HELLO\nCONFIG GET maxmemory-policy\nRPUSH jobs a\nBLPOP jobs 0\nLPOP jobs\n")
	expectContains(t, output(t, cmd),
		`"proto" => (integer) 3`, `1# "maxmemory-policy" => "noeviction"`, "1) \"jobs\"\n2) \"a\"\n(nil)\n")
}

func testPipe(t *testing.T, node *tc.Node, client *tc.Client) {
	var jobs []string
	var input strings.Builder
	for i := range 5000 {
		jobs = append(jobs, fmt.Sprint("job\r\n", i))
		input.WriteString(tc.Array("RPUSH", "jobs", jobs[i]))
	}
	cmd := cli(t, node, "--pipe")
	cmd.Stdin = strings.NewReader(input.String())
	expectContains(t, output(t, cmd), "errors: 0, replies: 5000")
	client.Send("LRANGE", "jobs", "0", "-1")
	client.Expect(tc.Array(jobs...))
}

func testScan(t *testing.T, node *tc.Node, client *tc.Client) {
	var want []string
	set := []string{"MSET"}
	for i := range 200 {
		want = append(want, fmt.Sprintf("job:%03d", i))
		set = append(set, want[i], "v", fmt.Sprint("other:", i), "v")
	}
	client.Send(set...)
	client.Expect(tc.OK)
	got := strings.Fields(output(t, cli(t, node, "--scan", "--pattern", "job:*")))
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func testBigKeys(t *testing.T, node *tc.Node, client *tc.Client) {
	client.Do("MSET", "brief", "a", "wordy", "abcde")
	client.Do("RPUSH", "short", "a")
	client.Do("RPUSH", "long", "a", "b", "c")
	out := output(t, cli(t, node, "--bigkeys"))
	// Versions differ in how they quote a key.
	expectContains(t, strings.NewReplacer(`"`, "", "'", "").Replace(out),
		"Sampled 4 keys", "list found long has 3 items", "string found wordy has 5 bytes")
}

func testStat(t *testing.T, node *tc.Node, client *tc.Client) {
	client.Do("MSET", "a", "1", "b", "2", "c", "3")
	client.Send("BLPOP", "jobs", "0")
	term := startOnTerminal(t, cli(t, node, "--stat", "-i", "0.05"))
	// The columns are keys, memory, clients, blocked, requests and connections.
	term.expect(`\n3 +[1-9][\d.]*[BKMG] +2 +1 +[1-9]\d* \(\+\d+\) +[1-9]\d*`)
	tc.Dial(t, node.Addr).Do("RPUSH", "jobs", "a")
	client.Expect(tc.Array("jobs", "a"))
}

func testBenchmark(t *testing.T, node *tc.Node, client *tc.Client) {
	tc.Require(t, "redis-benchmark")
	out := output(t, command(t, "sh", "-ec", shellSnippet.code(t, node.Addr)))
	for _, name := range strings.Fields("PING_INLINE PING_MBULK SET GET INCR LPUSH RPUSH LPOP RPOP SADD HSET SPOP ZADD ZPOPMIN LRANGE_100 MSET") {
		if !regexp.MustCompile(`\b` + name + `( \(.*\))?: \S+ requests per second`).MatchString(out) {
			t.Errorf("found no result for %s in:\n%s", name, out)
		}
	}
	if regexp.MustCompile(`(?i)warning|error`).MatchString(out) {
		t.Errorf("redis-benchmark complained:\n%s", out)
	}
	client.Send("GET", "counter:__rand_int__")
	client.Expect(tc.Bulk("500"))
}

// A terminal is a program's keyboard and screen.
type terminal struct {
	t      *testing.T
	cmd    *exec.Cmd
	pty    *os.File
	unseen []byte // Output that no expect has matched yet.
}

func startOnTerminal(t *testing.T, cmd *exec.Cmd) *terminal {
	t.Helper()
	file, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 200})
	must(t, err)
	t.Cleanup(func() {
		_ = cmd.Wait() // The end of the test has killed it.
		must(t, file.Close())
	})
	return &terminal{t: t, cmd: cmd, pty: file}
}

func (term *terminal) press(keys string) {
	term.t.Helper()
	_, err := term.pty.WriteString(keys)
	must(term.t, err)
}

// expect reads until the output matches pattern, and discards it up to there.
func (term *terminal) expect(pattern string) {
	term.t.Helper()
	re := regexp.MustCompile(pattern)
	chunk := make([]byte, 4096)
	for !re.Match(term.unseen) {
		n, err := term.pty.Read(chunk)
		if err != nil {
			term.t.Fatalf("waiting for %q: %v, after %.3000q", pattern, err, term.unseen)
		}
		term.unseen = append(term.unseen, chunk[:n]...)
	}
	term.unseen = term.unseen[re.FindIndex(term.unseen)[1]:]
}
