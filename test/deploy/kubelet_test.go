package deploy

import (
	"archive/tar"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const namespace = "jobs"

// A container is all that a manifest may say of one, so that a field which the
// kubelet below would ignore fails the test.
type container struct {
	Name, Image string
	Args        []string
	Env         []struct {
		Name, Value string
		ValueFrom   struct{ FieldRef struct{ FieldPath string } }
	}
	Ports []struct {
		Name          string
		ContainerPort int
	}
	LivenessProbe, ReadinessProbe probe
	Resources                     struct{ Requests, Limits struct{ CPU, Memory string } }
	SecurityContext               struct {
		AllowPrivilegeEscalation, ReadOnlyRootFilesystem bool
		Capabilities                                     struct{ Drop []string }
	}
	VolumeMounts []struct {
		Name, MountPath string
		ReadOnly        bool
	}
}

type probe struct {
	HTTPGet                                         struct{ Path, Port string }
	PeriodSeconds, TimeoutSeconds, FailureThreshold int
}

func (c *container) UnmarshalJSON(text []byte) error {
	type plain container
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*plain)(c))
}

func (c container) port(name string) int {
	for _, p := range c.Ports {
		if p.Name == name {
			return p.ContainerPort
		}
	}
	return 0
}

// A kubelet runs pods as Docker containers. Whatever it adds to Docker is
// removed when the test ends.
type kubelet struct {
	shell
	name    string // Of its image and its network, and the start of every other name.
	lastIP  netip.Addr
	secrets map[string]string // The keys of the one Secret.
	volumes map[string]bool
}

func newKubelet(sources shell) *kubelet {
	t := sources.t
	arch, err := sources.try("docker", "version", "--format", "{{.Server.Arch}}")
	if err != nil {
		t.Skipf("no Docker engine answers: %v", err)
	}
	k := &kubelet{shell: sources, name: "raftlist-test-" + strings.ToLower(rand.Text()[:8]), secrets: map[string]string{}, volumes: map[string]bool{}}
	for _, key := range kustomized(t, `secrets/(\S+)`) {
		k.secrets[key] = rand.Text() + rand.Text()
	}
	k.with("CGO_ENABLED=0", "GOOS=linux", "GOARCH="+arch).run("go", "build", "-trimpath", "-o", "bin/linux/raftlist", "./cmd/raftlist")
	layers := builtLayers(k.run("docker", "build", "-f", "deploy/Dockerfile", "--target", "prebuilt", "-t", k.name, "."))
	t.Cleanup(func() { k.remove(layers) })

	// Docker lets addresses be chosen only in a subnet that was, so it first picks one.
	k.run("docker", "network", "create", k.name)
	subnet := k.run("docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", k.name)
	k.run("docker", "network", "rm", k.name)
	k.run("docker", "network", "create", "--subnet", subnet, k.name)
	k.lastIP = netip.MustParsePrefix(subnet).Addr().Next() // The gateway's.
	return k
}

func (k *kubelet) remove(layers []string) {
	for id := range strings.FieldsSeq(k.run("docker", "ps", "--all", "--quiet", "--filter", "name="+k.name)) {
		if k.t.Failed() {
			logs, err := k.command("docker", "logs", "--tail", "40", id).CombinedOutput()
			k.t.Logf("%s %v", logs, err)
		}
		k.run("docker", "rm", "--force", "--volumes", id)
	}
	for volume := range k.volumes {
		k.run("docker", "volume", "rm", volume)
	}
	k.run("docker", "network", "rm", k.name)
	slices.Reverse(layers)
	_, _ = k.try("docker", append([]string{"rmi", "--no-prune", k.name}, layers...)...) // Some may be shared.
}

var reference = regexp.MustCompile(`\$\(\w+\)`)

// runPod starts a pod at an address that none has had, and returns its container.
// Its claims that the template does not list are those of a StatefulSet.
func (k *kubelet) runPod(name string, pod podTemplate, flags ...string) string {
	k.t.Helper()
	c, ids, id := pod.Spec.Containers[0], pod.Spec.SecurityContext, k.name+"-"+name
	k.lastIP = k.lastIP.Next()
	args := append([]string{
		"run", "--detach", "--name", id, "--hostname", name, "--network", k.name, "--ip", k.lastIP.String(),
		"--dns", "127.0.0.1", // The name of a pod that is down must not be asked for outside.
		"--user", fmt.Sprintf("%d:%d", ids.RunAsUser, ids.RunAsGroup), "--group-add", strconv.Itoa(ids.FSGroup),
		"--memory", c.Resources.Limits.Memory + "B", "--read-only=" + strconv.FormatBool(c.SecurityContext.ReadOnlyRootFilesystem),
		"--security-opt", "no-new-privileges:" + strconv.FormatBool(!c.SecurityContext.AllowPrivilegeEscalation),
	}, flags...)
	for _, capability := range c.SecurityContext.Capabilities.Drop {
		args = append(args, "--cap-drop", capability)
	}

	fields, earlier := map[string]string{"metadata.name": name, "metadata.namespace": namespace}, map[string]string{}
	for _, v := range c.Env {
		value := fields[v.ValueFrom.FieldRef.FieldPath] + reference.ReplaceAllStringFunc(v.Value, func(ref string) string { return earlier[ref] })
		earlier["$("+v.Name+")"], args = value, append(args, "--env", v.Name+"="+value)
	}
	for _, m := range c.VolumeMounts {
		args = append(args, "--mount", fmt.Sprintf("source=%s,target=%s,readonly=%t,volume-nocopy", k.volume(name, pod, m.Name), m.MountPath, m.ReadOnly))
	}
	k.run("docker", slices.Concat(args, []string{k.name}, c.Args)...)
	return id
}

// volume returns a pod's volume, which it makes if need be as Kubernetes would:
// owned by root, and open to the pod's fsGroup.
func (k *kubelet) volume(podName string, pod podTemplate, name string) string {
	k.t.Helper()
	volume, group := k.name+"-"+name+"-"+podName, pod.Spec.SecurityContext.FSGroup
	var source podVolume
	if at := slices.IndexFunc(pod.Spec.Volumes, func(v podVolume) bool { return v.Name == name }); at >= 0 {
		source, volume = pod.Spec.Volumes[at], k.name+"-"+name+"-"+pod.Spec.Containers[0].Name
	}
	if k.volumes[volume] {
		return volume
	}

	var archive bytes.Buffer
	files := tar.NewWriter(&archive)
	add := func(path string, mode int64, content string) {
		must(k.t, files.WriteHeader(&tar.Header{Name: path, Mode: mode, Gid: group, Size: int64(len(content))}))
		_, err := files.Write([]byte(content))
		must(k.t, err)
	}
	add("volume/", 0o2775, "")
	switch secret := source.Secret; {
	case secret.SecretName == "":
		add("volume/lost+found/", 0o2770, "")
	case secret.Items == nil:
		for key, value := range k.secrets {
			add("volume/"+key, secret.DefaultMode, value+"\n")
		}
	}
	for _, item := range source.Secret.Items {
		add("volume/"+item.Path, source.Secret.DefaultMode, k.secrets[item.Key]+"\n")
	}
	must(k.t, files.Close())

	k.volumes[volume] = true
	filler := k.run("docker", "create", "--name", volume+"-filler", "--volume", volume+":/volume", k.name)
	fill := k.command("docker", "cp", "-", filler+":/")
	fill.Stdin = &archive
	if out, err := fill.CombinedOutput(); err != nil {
		k.t.Fatalf("filling %s: %v\n%s", volume, err, out)
	}
	k.run("docker", "rm", "--volumes", filler)
	return volume
}

// runJob runs a pod to its end, which must be a success, and returns its output.
func (k *kubelet) runJob(pod podTemplate) string {
	k.t.Helper()
	id := k.runPod("job", pod)
	status := k.run("docker", "wait", id)
	out, err := k.command("docker", "logs", id).CombinedOutput()
	if status != "0" || err != nil {
		k.t.Fatalf("the job exited with %s: %s %v", status, out, err)
	}
	k.run("docker", "rm", "--volumes", id)
	return string(out)
}

func publish(hostPort, containerPort int) string {
	return fmt.Sprintf("--publish=%s:%d", tc.Loopback(hostPort), containerPort)
}
