package deploy

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// pods are those of the StatefulSet, known as in a project by the names in nodeIDs.
type pods struct {
	*project
	kubelet *kubelet
	set     statefulSet
	node    container
}

func podName(id string) string { return "raftlist-" + strconv.Itoa(slices.Index(nodeIDs, id)) }

// start publishes the client port, and the HTTP port after it.
func (p *pods) start(id string) {
	p.containers[id] = p.kubelet.runPod(podName(id), p.set.Template,
		"--network-alias", podName(id)+"."+p.set.ServiceName+"."+namespace+".svc",
		publish(p.ports[id], p.node.port("client")), publish(p.ports[id]+1, p.node.port("http")))
}

func (p *pods) delete(id string) {
	p.run("docker", "stop", "-t", strconv.Itoa(p.set.Template.Spec.TerminationGracePeriodSeconds), p.containers[id])
	if status := p.inspect(id, "{{.State.ExitCode}}"); status != "0" {
		p.t.Errorf("%s exited with %s", podName(id), status)
	}
	p.run("docker", "rm", p.containers[id])
}

func (p *pods) awaitProbe(id string, probe probe, want int) {
	p.t.Helper()
	if probe.HTTPGet.Port != "http" {
		p.t.Fatalf("a probe asks the port %q", probe.HTTPGet.Port)
	}
	client := http.Client{Timeout: time.Duration(probe.TimeoutSeconds) * time.Second}
	tc.Eventually(p.t, func() error {
		response, err := client.Get("http://" + tc.Loopback(p.ports[id]+1) + probe.HTTPGet.Path)
		if err != nil {
			return err
		}
		if response.StatusCode != want {
			err = fmt.Errorf("%s of %s answers %s", probe.HTTPGet.Path, podName(id), response.Status)
		}
		must(p.t, response.Body.Close())
		return err
	})
}

// awaitWhole waits until the pods are the only members, and any one can be lost.
func (p *pods) awaitWhole() {
	p.t.Helper()
	tc.Eventually(p.t, func() error {
		out, err := p.try("docker", "exec", p.containers["n1"], "raftlist", "status", "--lists", "0")
		if err == nil && (!strings.Contains(out, "can lose 1 node") || strings.Count(out, "\nraftlist-") != 3) {
			err = fmt.Errorf("the status is\n%s", out)
		}
		return err
	})
}

// One test takes all the steps, because starting containers is what costs time.
func TestKubernetesPodsFoundRestartAndReplaceAVolumeWithoutLoss(t *testing.T) {
	k := newKubelet(copySources(t))
	all, err := decodeStrictly(t, manifestsText(t))
	must(t, err)
	set := specOf[statefulSet](t, all, "StatefulSet/raftlist")
	p := &pods{kubelet: k, set: set, node: set.Template.Spec.Containers[0], project: &project{
		shell: k.shell, ports: map[string]int{}, containers: map[string]string{}, password: k.secrets["password"],
	}}
	for _, id := range nodeIDs {
		p.ports[id] = tc.ReservePort(t, 1)
	}

	t.Log("founding")
	for _, id := range nodeIDs[:2] {
		p.start(id)
		p.awaitProbe(id, p.node.LivenessProbe, http.StatusOK)
		p.awaitProbe(id, p.node.ReadinessProbe, http.StatusServiceUnavailable)
	}
	p.start("n3")
	for _, id := range nodeIDs {
		p.awaitProbe(id, p.node.ReadinessProbe, http.StatusOK)
	}
	tc.Dial(t, p.addr("n1")).ExpectReply("PING", "-NOAUTH Authentication required.\r\n")
	if reply, err := p.ask("n1", "CONFIG", "GET", "maxmemory"); reply != tc.Array("maxmemory", strconv.Itoa(512<<20)) {
		t.Errorf("got %q, %v; want half of the memory limit", reply, err)
	}
	w := startWriters(p.project)
	w.waitForProgress(nodeIDs...)

	t.Log("a rolling restart")
	before := p.ips()
	for _, id := range slices.Backward(nodeIDs) {
		p.delete(id)
		w.waitForProgress(allBut(id)...)
		p.start(id)
		p.awaitProbe(id, p.node.ReadinessProbe, http.StatusOK)
	}
	if after := p.ips(); slices.ContainsFunc(after, func(ip string) bool { return ip == "" || slices.Contains(before, ip) }) {
		t.Fatalf("the addresses were %v and are %v", before, after)
	}
	p.awaitWhole()

	t.Log("losing a volume")
	lost := k.volume(podName("n1"), set.Template, set.VolumeClaimTemplates[0].Metadata.Name)
	p.run("docker", "rm", "--force", p.containers["n1"])
	p.run("docker", "volume", "rm", lost)
	delete(k.volumes, lost)
	w.waitForProgress(allBut("n1")...)
	job := specOf[cronJob](t, all, "CronJob/raftlist-backup").JobTemplate.Spec.Template
	if out := k.runJob(job); !strings.Contains(out, "passing over raftlist-0") {
		t.Errorf("with the first pod down, the backup printed %q", out)
	}
	p.start("n1")
	p.awaitWhole()
	p.delete("n2") // The new member's vote now counts.
	w.waitForProgress(allBut("n2")...)
	p.start("n2")
	w.waitForProgress(nodeIDs...)
	w.verify()

	t.Log("restoring with a job")
	file := regexp.MustCompile(`Wrote .* to (\S+)\.\n`).FindStringSubmatch(k.runJob(job))[1]
	if reply, err := p.ask("n3", "FLUSHALL"); reply != tc.OK {
		t.Fatalf("FLUSHALL: %q, %v", reply, err)
	}
	job.Spec.Containers[0].Args = []string{"restore", "--replace", file}
	k.runJob(job)
	w.verify()
}
