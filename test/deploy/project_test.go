package deploy

import (
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var nodeIDs = []string{"n1", "n2", "n3"}

// A project is the Compose cluster under a name and on ports of its own.
// Whatever it adds to Docker is removed when the test ends.
type project struct {
	shell
	name       string
	ports      map[string]int
	password   string            // Empty if the nodes have none.
	printed    string            // By the latest up.
	containers map[string]string // Of the nodes that ran after the latest up.
	layers     []string          // What the classic builder made, oldest first.
}

func newProject(sources shell) *project {
	t := sources.t
	t.Helper()
	tc.Require(t, "make")
	if _, err := sources.try("docker", "version"); err != nil {
		t.Skipf("no Docker engine answers: %v", err)
	}
	if _, err := sources.try("deploy/compose", "version"); err != nil {
		t.Skip(err)
	}
	p := &project{name: "raftlist-test-" + strings.ToLower(rand.Text()[:8]), ports: map[string]int{}}
	p.shell = sources.with("COMPOSE_PROJECT_NAME=" + p.name)
	for _, id := range nodeIDs {
		p.ports[id] = tc.ReservePort(t)
		p.shell = p.with(fmt.Sprintf("%s_PORT=%d", strings.ToUpper(id), p.ports[id]),
			fmt.Sprintf("%s_CONSOLE_PORT=%d", strings.ToUpper(id), tc.ReservePort(t)))
	}
	t.Cleanup(p.remove)
	return p
}

func (p *project) remove() {
	if p.t.Failed() {
		logs, err := p.try("deploy/compose", "logs", "--no-color", "--tail", "60")
		p.t.Log(logs, err)
	}
	if _, err := p.try("deploy/compose", "down", "--volumes", "--rmi", "local", "--timeout", "0"); err != nil {
		p.t.Error(err)
	}
	// Earlier stages have no tag. Docker refuses for a layer that is gone
	// already, or that somebody else's image has come to share.
	slices.Reverse(p.layers)
	_, _ = p.try("docker", append([]string{"rmi", "--no-prune"}, p.layers...)...)
}

// builtLayer matches the result of a step, unless the step was a FROM or cached.
var builtLayer = regexp.MustCompile(`(?m)^(.*)\n ---> ([0-9a-f]{12})$`)

func builtLayers(buildOutput string) (layers []string) {
	for _, step := range builtLayer.FindAllStringSubmatch(buildOutput, -1) {
		if !strings.Contains(step[1], ": FROM ") && !strings.Contains(step[1], "Using cache") {
			layers = append(layers, step[2])
		}
	}
	return layers
}

// up runs make up with the given variables.
func (p *project) up(variables ...string) {
	p.t.Helper()
	out, err := p.try("make", append([]string{"up"}, variables...)...)
	p.layers = append(p.layers, builtLayers(out)...)
	must(p.t, err)

	p.printed = out
	p.containers = map[string]string{}
	for line := range strings.Lines(p.run("docker", "ps", "--filter", "label=com.docker.compose.project="+p.name,
		"--format", `{{.Label "com.docker.compose.service"}} {{.ID}}`)) {
		id, container, _ := strings.Cut(strings.TrimSpace(line), " ")
		p.containers[id] = container
	}
}

func (p *project) network() string { return p.name + "_default" }

func (p *project) addr(id string) string { return tc.Loopback(p.ports[id]) }

func (p *project) inspect(id, format string) string {
	p.t.Helper()
	return p.run("docker", "inspect", "--format", format, p.containers[id])
}

func (p *project) waitFor(id, format, want string) {
	p.t.Helper()
	tc.Eventually(p.t, func() error {
		if got := p.inspect(id, format); got != want {
			return fmt.Errorf("%s of %s is %q, want %q", format, id, got, want)
		}
		return nil
	})
}

func (p *project) ips() (ips []string) {
	p.t.Helper()
	for _, id := range nodeIDs {
		ips = append(ips, p.inspect(id, "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}"))
	}
	return ips
}

// ask sends one command to a node from the host, on a connection of its own.
func (p *project) ask(id string, command ...string) (string, error) {
	client, err := tc.TryDial(p.t, p.addr(id))
	if err != nil {
		return "", err
	}
	defer client.Close()
	if p.password != "" {
		if _, err := client.TryDo("AUTH", p.password); err != nil {
			return "", err
		}
	}
	return client.TryDo(command...)
}

// leader waits until the Sentinels of the given nodes all name the same one of
// them, by the address that the host reaches it at, and it says that it leads.
func (p *project) leader(among ...string) (leader string) {
	p.t.Helper()
	tc.Eventually(p.t, func() error {
		var answers []string
		for _, id := range among {
			answer, err := p.ask(id, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", "raftlist")
			if err != nil {
				return err
			}
			answers = append(answers, answer)
		}
		for _, leader = range among {
			published := tc.Array("127.0.0.1", strconv.Itoa(p.ports[leader]))
			info, _ := p.ask(leader, "INFO", "raft")
			if strings.Contains(info, "raft_state:leader") && slices.Equal(answers, slices.Repeat([]string{published}, len(among))) {
				return nil
			}
		}
		return fmt.Errorf("the Sentinels of %v name %q", among, answers)
	})
	return leader
}

func allBut(id string) []string {
	return slices.DeleteFunc(slices.Clone(nodeIDs), func(other string) bool { return other == id })
}
