package deploy

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const manifestsDir = root + "/deploy/kubernetes"

// These types hold the parts of the manifests that the tests act on.
type (
	labels   map[string]string
	selector struct{ MatchLabels labels }
	metadata struct {
		Name   string
		Labels labels
	}

	manifest struct {
		Kind     string
		Metadata metadata
		Spec     json.RawMessage
	}

	statefulSet struct {
		ServiceName, PodManagementPolicy string
		Replicas                         int
		Selector                         selector
		Template                         podTemplate
		VolumeClaimTemplates             []struct{ Metadata metadata }
	}

	service struct {
		ClusterIP                string
		PublishNotReadyAddresses bool
		Selector                 labels
		Ports                    []struct {
			Port       int
			TargetPort string
		}
	}

	cronJob struct {
		JobTemplate struct {
			Spec struct{ Template podTemplate }
		}
	}

	podTemplate struct {
		Metadata metadata
		Spec     struct {
			TerminationGracePeriodSeconds int
			SecurityContext               struct{ RunAsUser, RunAsGroup, FSGroup int }
			Containers                    []container
			Volumes                       []podVolume
			Affinity                      struct {
				PodAntiAffinity struct {
					RequiredDuringSchedulingIgnoredDuringExecution []struct{ LabelSelector selector }
				}
			}
		}
	}

	podVolume struct {
		Name                  string
		PersistentVolumeClaim struct{ ClaimName string }
		Secret                struct {
			SecretName  string
			DefaultMode int64
			Items       []struct{ Key, Path string }
		}
	}
)

func (l labels) selects(pod podTemplate) bool {
	for name, value := range l {
		if pod.Metadata.Labels[name] != value {
			return false
		}
	}
	return len(l) > 0
}

// manifests are objects by kind and name, as in "Service/raftlist".
type manifests map[string]manifest

func specOf[T any](t *testing.T, all manifests, id string) (spec T) {
	t.Helper()
	if err := json.Unmarshal(all[id].Spec, &spec); err != nil {
		t.Fatalf("%s: %v", id, err)
	}
	return spec
}

func decodeStrictly(t *testing.T, yaml string) (manifests, error) {
	t.Helper()
	readFile(t, "strict/main.go") // For go test's cache.
	var stderr bytes.Buffer
	cmd := shell{t: t, dir: "strict"}.command("go", "run", ".")
	cmd.Stdin, cmd.Stderr = strings.NewReader(yaml), &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, &stderr)
	}
	all := manifests{}
	for line := range bytes.Lines(out) {
		var m manifest
		must(t, json.Unmarshal(line, &m))
		all[m.Kind+"/"+m.Metadata.Name] = m
	}
	return all, nil
}

// kustomized returns the entries of the kustomization's lists that match a pattern.
func kustomized(t *testing.T, pattern string) (entries []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(`(?m)^ +- `+pattern+`$`).FindAllStringSubmatch(readFile(t, manifestsDir+"/kustomization.yaml"), -1) {
		entries = append(entries, match[1])
	}
	return entries
}

func manifestsText(t *testing.T) string {
	t.Helper()
	var documents []string
	for _, name := range kustomized(t, `(\S+\.yaml)`) {
		documents = append(documents, readFile(t, filepath.Join(manifestsDir, name)))
	}
	return strings.Join(documents, "---\n")
}

func TestKubernetesManifestsDecodeStrictlyAndFitTogether(t *testing.T) {
	text := manifestsText(t)
	all, err := decodeStrictly(t, text)
	must(t, err)
	if _, err := decodeStrictly(t, strings.Replace(text, "minReadySeconds", "minreadySeconds", 1)); err == nil || !strings.Contains(err.Error(), "minreadySeconds") {
		t.Errorf("a misspelt field gives %v", err)
	}

	set := specOf[statefulSet](t, all, "StatefulSet/raftlist")
	peers, clients := specOf[service](t, all, "Service/"+set.ServiceName), specOf[service](t, all, "Service/raftlist")
	budget := specOf[struct {
		MaxUnavailable int
		Selector       selector
	}](t, all, "PodDisruptionBudget/raftlist")
	if set.PodManagementPolicy != "Parallel" || peers.ClusterIP != "None" || !peers.PublishNotReadyAddresses {
		t.Error("all pods must start and resolve before any is ready")
	}
	if clients.PublishNotReadyAddresses || budget.MaxUnavailable != 1 || set.Replicas != 3 {
		t.Error("clients must reach only ready pods, of which two of three must remain")
	}
	backup := specOf[cronJob](t, all, "CronJob/raftlist-backup").JobTemplate.Spec.Template
	for owner, selector := range map[string]labels{
		"the StatefulSet": set.Selector.MatchLabels, "the peers' Service": peers.Selector, "the clients' Service": clients.Selector,
		"the budget":        budget.Selector.MatchLabels,
		"the anti-affinity": set.Template.Spec.Affinity.PodAntiAffinity.RequiredDuringSchedulingIgnoredDuringExecution[0].LabelSelector.MatchLabels,
	} {
		if !selector.selects(set.Template) || selector.selects(backup) {
			t.Errorf("%s must select the nodes and not the backups, but selects %v", owner, selector)
		}
	}
	for _, p := range slices.Concat(peers.Ports, clients.Ports) {
		if got := set.Template.Spec.Containers[0].port(p.TargetPort); got != p.Port {
			t.Errorf("a Service's port %d leads to %q, which is %d", p.Port, p.TargetPort, got)
		}
	}
	for _, v := range backup.Spec.Volumes {
		if claim := v.PersistentVolumeClaim.ClaimName; claim != "" && all["PersistentVolumeClaim/"+claim].Kind == "" {
			t.Errorf("there is no claim %s", claim)
		}
	}

	t.Run("kubectl renders them", func(t *testing.T) {
		if _, err := exec.LookPath("kubectl"); err != nil {
			t.Skip(err)
		}
		sh := shell{t: t, dir: t.TempDir()}.with("KUBECONFIG=" + os.DevNull)
		for _, name := range append(kustomized(t, `(\S+\.yaml)`), "kustomization.yaml") {
			writeFile(t, filepath.Join(sh.dir, name), readFile(t, filepath.Join(manifestsDir, name)))
		}
		for _, name := range kustomized(t, `(secrets/\S+)`) {
			writeFile(t, filepath.Join(sh.dir, name), "a secret")
		}
		rendered, err := decodeStrictly(t, sh.run("kubectl", "kustomize", "."))
		must(t, err)
		for _, pod := range []podTemplate{
			specOf[statefulSet](t, rendered, "StatefulSet/raftlist").Template,
			specOf[cronJob](t, rendered, "CronJob/raftlist-backup").JobTemplate.Spec.Template,
		} {
			secret := pod.Spec.Volumes[len(pod.Spec.Volumes)-1].Secret
			if image := pod.Spec.Containers[0].Image; rendered["Secret/"+secret.SecretName].Kind == "" || secret.DefaultMode != 0o440 || image != "raftlist:local" {
				t.Errorf("a pod has the image %s and the secret %+v", image, secret)
			}
		}
	})
}
