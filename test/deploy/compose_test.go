package deploy

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// One test takes all the steps, because starting containers is what costs time.
func TestComposeClusterLosesNoAcknowledgedWrite(t *testing.T) {
	p := newProject(copySources(t))
	p.up()
	for _, id := range nodeIDs {
		if reply, err := p.ask(id, "SET", "up", id); reply != tc.OK {
			t.Fatalf("make up returned, and %s answers %q, %v", id, reply, err)
		}
	}
	checkConsoles(p)
	w := startWriters(p)
	w.waitForProgress(nodeIDs...)

	killed := p.leader(nodeIDs...)
	t.Log("killing", killed)
	p.run("docker", "kill", p.containers[killed])
	p.leader(allBut(killed)...)
	w.waitForProgress(allBut(killed)...)
	p.run("docker", "start", p.containers[killed])
	w.waitForProgress(killed)

	cut := p.leader(nodeIDs...)
	t.Log("disconnecting", cut)
	p.run("docker", "network", "disconnect", p.network(), p.containers[cut])
	p.leader(allBut(cut)...)
	w.waitForProgress(allBut(cut)...)
	if out, err := p.try("docker", "exec", p.containers[cut], "raftlist", "ready"); err == nil {
		t.Errorf("the health check of %s passes without a network:\n%s", cut, out)
	}
	p.run("docker", "network", "connect", "--alias", cut, p.network(), p.containers[cut])
	w.waitForProgress(cut)

	t.Log("recreating every node")
	recreateOnAnotherSubnet(p)
	w.waitForProgress(nodeIDs...)
	w.verify()

	for _, id := range nodeIDs {
		p.waitFor(id, "{{.State.Health.Status}} {{.Config.User}} {{.RestartCount}}", "healthy 65532:65532 0")
	}

	t.Log("removing n3")
	p.run("docker", "exec", p.containers["n1"], "raftlist", "remove", "n3")
	p.waitFor("n3", "{{.State.Status}} {{.State.ExitCode}} {{.RestartCount}}", "exited 0 0")
}

func TestComposeClusterWithClientCertificatesAndMemoryLimits(t *testing.T) {
	p, ca := newProject(copySources(t)), tc.NewAuthority(t)
	// As in the manual, the nodes' certificate does not pass for a client's.
	server := ca.Issue(func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} })
	for name, path := range map[string]string{"server.crt": server.CertFile, "server.key": server.KeyFile, "ca.crt": ca.CertFile} {
		writeFile(t, filepath.Join(p.dir, "deploy/secrets", name), readFile(t, path))
	}
	override := readFile(t, filepath.Join(p.dir, "deploy/docker-compose.tls.yml"))
	writeFile(t, filepath.Join(p.dir, "deploy/docker-compose.override.yml"),
		strings.Replace(override, "n1: *node", "n1: {<<: *node, mem_limit: 256m}", 1))
	p.up()
	for id, maxMemory := range map[string]string{"n1": "134217728", "n2": "1073741824", "n3": "1073741824"} {
		p.waitFor(id, "{{.State.Health.Status}}", "healthy")
		client := ca.Dial(p.addr(id), ca.Issue().Pair)
		client.ExpectReply("SET up "+id, tc.OK)
		client.ExpectReply("CONFIG GET maxmemory", tc.Array("maxmemory", maxMemory))
		if reply, err := ca.Dial(p.addr(id)).TryDo("PING"); err == nil {
			t.Errorf("%s answered a client without a certificate with %q", id, reply)
		}
	}
}

func checkConsoles(p *project) {
	printed := regexp.MustCompile(`http://(127\.0\.0\.1:\d+)`).FindAllStringSubmatch(p.printed, -1)
	if len(printed) != len(nodeIDs) {
		p.t.Fatalf("make up names %d consoles:\n%s", len(printed), p.printed)
	}
	for _, url := range printed {
		tc.ExpectPage(p.t, url[1])
	}
}

func recreateOnAnotherSubnet(p *project) {
	before := p.ips()
	subnet := p.run("docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", p.network())
	p.run("make", "down")

	squatter := p.name + "_squatter"
	p.run("docker", "network", "create", "--subnet", subnet, squatter)
	p.t.Cleanup(func() { p.run("docker", "network", "rm", squatter) })
	p.up()

	after := p.ips()
	p.t.Logf("the addresses were %v and are %v", before, after)
	if slices.ContainsFunc(after, func(ip string) bool { return ip == "" || slices.Contains(before, ip) }) {
		p.t.Fatal("not every node has a new address")
	}
}

func TestMakeUsesWhicheverComposeIsInstalled(t *testing.T) {
	const (
		withPlugin    = "#!/bin/sh\n[ -f docker-compose.yml ] && echo \"ran docker $*\"\n"
		withoutPlugin = "#!/bin/sh\nexit 1\n"
		standalone    = "#!/bin/sh\n[ -f docker-compose.yml ] && echo \"ran docker-compose $*\"\n"
	)
	for name, c := range map[string]struct {
		programs map[string]string
		want     string
	}{
		"plugin":     {map[string]string{"docker": withPlugin}, "ran docker compose down"},
		"both":       {map[string]string{"docker": withPlugin, "docker-compose": standalone}, "ran docker compose down"},
		"standalone": {map[string]string{"docker": withoutPlugin, "docker-compose": standalone}, "ran docker-compose down"},
		"neither":    {map[string]string{"docker": withoutPlugin}, "neither 'docker compose' nor 'docker-compose' is installed"},
	} {
		t.Run(name, func(t *testing.T) {
			// The real Docker is not on this PATH.
			path := t.TempDir()
			must(t, os.Symlink(tc.Require(t, "dirname"), filepath.Join(path, "dirname")))
			for program, script := range c.programs {
				writeFile(t, filepath.Join(path, program), script)
			}
			out, err := copySources(t).with("PATH="+path).command(tc.Require(t, "make"), "down").CombinedOutput()
			if !strings.Contains(string(out), c.want) || (err != nil) != (name == "neither") {
				t.Errorf("make down: %v\n%s\nwant %q", err, out, c.want)
			}
		})
	}
}
