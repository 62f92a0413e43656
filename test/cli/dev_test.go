package cli

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var devIDs = []string{"n1", "n2", "n3"}

// A devRun is `raftlist dev` on ports and a directory of its own.
type devRun struct {
	*tc.Process
	t    *testing.T
	dir  string
	port int

	addrs  map[string]string
	pids   map[string]int
	leader string
}

func newDevRun(t *testing.T) *devRun {
	return &devRun{t: t, dir: t.TempDir(), port: tc.ReservePort(t, 1, 2, 1000, 1001, 1002, 2000, 2001, 2002)}
}

func (d *devRun) args() []string {
	return []string{"dev", "--dir", d.dir, "--port", strconv.Itoa(d.port)}
}

// start runs dev and reads what it prints, up to the first leader.
func (d *devRun) start(env ...string) {
	d.t.Helper()
	d.Process = tc.Run(d.t, env, d.args()...)
	d.addrs, d.pids = map[string]string{}, map[string]int{}
	for i, id := range devIDs {
		d.addrs[id] = tc.Loopback(d.port + i)
		d.pids[id], _ = strconv.Atoi(d.WaitForOutput(id + ` +` + d.addrs[id] + ` +pid (\d+) `)[1])
	}
	d.leader = d.WaitForOutput(`(n\d) is the leader`)[1]
}

func (d *devRun) dial(id string) *tc.Client { return tc.Dial(d.t, d.addrs[id]) }

// log returns a node's log, having checked it for races and panics.
func (d *devRun) log(id string) string {
	d.t.Helper()
	log := string(tc.ReadFile(d.t, filepath.Join(d.dir, id+".log")))
	tc.CheckLog(d.t, id, log)
	return log
}

// checkStopped returns an error unless the node has shut down in good order.
func (d *devRun) checkStopped(id string) error {
	if conn, err := net.Dial("tcp", d.addrs[id]); err == nil {
		conn.Close()
		return fmt.Errorf("%s still listens", id)
	}
	if log := d.log(id); !strings.Contains(log, id+": stopped\n") {
		return fmt.Errorf("%s has not finished its shutdown:\n%s", id, log)
	}
	return nil
}

// pressCtrlC expects dev to exit with 0, and only after the given nodes.
func (d *devRun) pressCtrlC(ids ...string) {
	d.t.Helper()
	d.Interrupt()
	if status := d.Wait(); status != 0 || strings.Contains(d.Output(), "did not stop cleanly") {
		d.t.Fatalf("Ctrl-C was not clean, and the exit status is %d", status)
	}
	for _, id := range ids {
		if err := d.checkStopped(id); err != nil {
			d.t.Fatal(err)
		}
	}
}

func TestDevServesStopsOnCtrlCAndKeepsItsData(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	d.start()
	consumer := d.dial("n1")
	consumer.Send("BLPOP", "jobs", "0")
	d.dial("n2").ExpectReply("RPUSH jobs a b", tc.Int(2))
	consumer.Expect(tc.Array("jobs", "a"))
	d.pressCtrlC(devIDs...)
	if strings.Contains(d.Output(), "exited") {
		t.Error("dev took Ctrl-C for the failure of a node")
	}

	d.start()
	d.dial("n3").ExpectReply("LRANGE jobs 0 -1", tc.Array("b"))
	d.pressCtrlC(devIDs...)
}

func TestDevReportsAKilledNodeAndTheNextLeader(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	d.start()
	if err := syscall.Kill(d.pids[d.leader], syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	d.WaitForOutput(d.leader + ` exited \(signal: killed\)`)
	next := d.WaitForOutput(`(?s)` + d.leader + ` is the leader.*(n\d) is the leader`)[1]
	d.dial(next).PushEach("q", 0, 3)
	d.pressCtrlC(next)
}

func TestDevNodesDoNotOutliveAKilledParent(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	d.start()
	d.Signal(syscall.SIGKILL)
	d.Wait()
	for _, id := range devIDs {
		tc.Eventually(t, func() error { return d.checkStopped(id) })
	}
}

func TestDevIgnoresVariablesMeantForServe(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	d.start("RAFTLIST_ID=other", "RAFTLIST_PEER_ADVERTISE=0.0.0.0:1", "RAFTLIST_REQUEST_TIMEOUT=soon")
	d.dial(d.leader).PushEach("q", 0, 1)
	d.pressCtrlC(devIDs...)
}

func TestDevNamesThePortInUse(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	busy := occupy(t, d.port+1002)
	tc.ExpectOneLineError(t, tc.Run(t, nil, d.args()...), busy, "in use", "--port")
}

func TestDevServesAConsoleOnEachNodeWhosePortIsFree(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	occupy(t, d.port+2001)
	d.start()
	d.WaitForOutput(`n2 .* console off \(its port is taken\)`)
	for _, id := range []string{"n1", "n3"} {
		tc.ExpectPage(t, d.WaitForOutput(id + ` .* console http://(\S+)`)[1])
	}
	d.pressCtrlC(devIDs...)
}

func TestDevSaysWhyANodeCouldNotStart(t *testing.T) {
	t.Parallel()
	d := newDevRun(t)
	if err := os.WriteFile(filepath.Join(d.dir, "n2"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	dev := tc.Run(t, nil, d.args()...)
	dev.WaitForOutput(`n2 could not start: .*not a directory`)
	tc.ExpectEnding(t, dev, 1)
}
