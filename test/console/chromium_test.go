package console

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A chromium is a browser with one tab, driven by its DevTools protocol. On a
// pair of pipes that is no more than JSON objects, each ended by a NUL.
type chromium struct {
	t        *testing.T
	commands *os.File
	answers  *os.File
	reader   *bufio.Reader
	lastID   int
	session  string

	thrown []string // exceptions that the page did not catch, and breaches of its security policy
}

// object is the parameters of a command.
type object map[string]any

type message struct {
	ID     int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  *struct{ Message string }
}

func startChromium(t *testing.T) *chromium {
	t.Helper()
	program := tc.Require(t, "chromium")
	// It puts a socket there, for whose path t.TempDir can be too long.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(program, "--headless", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--no-first-run", "--disable-gpu", "--disable-dev-shm-usage", "--disable-extensions", "--hide-scrollbars",
		"--no-sandbox", // It cannot be had in a container, and the browser opens only the tests' own pages.
		// Names under .test lead to loopback, and no other leads anywhere.
		"--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	commandsIn, commands := pipe(t)
	answers, answersOut := pipe(t)
	cmd.ExtraFiles = []*os.File{commandsIn, answersOut}
	cmd.Env = append(os.Environ(), "HOME="+profile, "TMPDIR="+profile)
	cmd.Stderr = t.Output()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	_, _ = commandsIn.Close(), answersOut.Close()
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
		// Its children may write to the profile until they too have gone.
		tc.Eventually(t, func() error { return os.RemoveAll(profile) })
	})

	c := &chromium{t: t, commands: commands, answers: answers, reader: bufio.NewReader(answers)}
	target := call[struct{ TargetID string }](c, "Target.createTarget", object{"url": "about:blank"})
	c.session = call[struct{ SessionID string }](c, "Target.attachToTarget", object{"targetId": target.TargetID, "flatten": true}).SessionID
	c.do("Runtime.enable", nil)
	c.do("Log.enable", nil)
	c.do("Emulation.setFocusEmulationEnabled", object{"enabled": true})
	return c
}

func pipe(t *testing.T) (r, w *os.File) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	return r, w
}

func (c *chromium) do(method string, params object) {
	c.t.Helper()
	call[struct{}](c, method, params)
}

func call[Result any](c *chromium, method string, params object) Result {
	c.t.Helper()
	result, err := tryCall[Result](c, method, params)
	if err != nil {
		c.t.Fatal(err)
	}
	return result
}

func tryCall[Result any](c *chromium, method string, params object) (result Result, err error) {
	c.lastID++
	command, err := json.Marshal(struct {
		ID      int    `json:"id"`
		Method  string `json:"method"`
		Params  object `json:"params,omitempty"`
		Session string `json:"sessionId,omitempty"`
	}{c.lastID, method, params, c.session})
	if err != nil {
		return result, err
	}
	if _, err := c.commands.Write(append(command, 0)); err != nil {
		return result, err
	}
	_ = c.answers.SetReadDeadline(time.Now().Add(2 * time.Minute))
	for {
		switch m, err := c.receive(); {
		case err != nil:
			return result, fmt.Errorf("chromium did not answer %s: %w", method, err)
		case m.ID != c.lastID:
			c.note(m)
		case m.Error != nil:
			return result, fmt.Errorf("%s: %s", method, m.Error.Message)
		default:
			return result, json.Unmarshal(m.Result, &result)
		}
	}
}

func (c *chromium) receive() (m message, err error) {
	text, err := c.reader.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(text[:len(text)-1], &m)
	}
	return m, err
}

func (c *chromium) note(event message) {
	var logged struct{ Entry struct{ Source string } }
	_ = json.Unmarshal(event.Params, &logged) // Other events have other fields.
	if event.Method == "Runtime.exceptionThrown" || logged.Entry.Source == "security" {
		c.thrown = append(c.thrown, string(event.Params))
	}
}
