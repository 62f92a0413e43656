package deploy

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestReleaseImageBuildsWithoutGoOnTheHost(t *testing.T) {
	repo := taggedRepository(t)
	if runtime.GOOS != "linux" {
		t.Skip("the builder image is made of this machine's Go, which is not for Linux")
	}
	// Registered first, so that it runs once the layers on top are gone.
	var builder string
	t.Cleanup(func() {
		if builder != "" {
			repo.run("docker", "rmi", builder)
		}
	})
	p := newProject(repo)
	builder = importBuilder(p)
	p.up("GO=no-such-go", "BUILDER_IMAGE="+builder)

	expectVersion(t, p.run("docker", "exec", p.containers["n1"], "raftlist", "version"), tag)
	if reply, err := p.ask("n2", "RPUSH", "jobs", "a"); reply != tc.Int(1) {
		t.Errorf("RPUSH answered %q, %v", reply, err)
	}
}

func TestReleaseComposeTakesSecrets(t *testing.T) {
	p := newProject(taggedRepository(t))
	writeFile(t, filepath.Join(p.dir, "deploy/secrets/password"), "open sesame\n")
	writeFile(t, filepath.Join(p.dir, "deploy/secrets/peer-secret"), "known to the three nodes alone\n")
	p.run("cp", "deploy/docker-compose.secrets.yml", "deploy/docker-compose.override.yml")
	p.up()

	client := tc.Dial(t, p.addr("n1"))
	client.Send("RPUSH", "jobs", "a")
	client.Expect("-NOAUTH Authentication required.\r\n")
	client.Send("AUTH", "open sesame")
	client.Expect(tc.OK)
	client.Send("RPUSH", "jobs", "a")
	client.Expect(tc.Int(1))
	p.waitFor("n1", "{{.State.Health.Status}}", "healthy")
}

// importBuilder stands in for the golang image with this machine's toolchain,
// modules and compiled packages, so that the build needs no network.
func importBuilder(p *project) (image string) {
	goroot, modules, cache := p.run("go", "env", "GOROOT"), p.run("go", "env", "GOMODCACHE"), p.run("go", "env", "GOCACHE")
	files := []string{goroot + "/VERSION", goroot + "/go.env", goroot + "/bin", goroot + "/lib", goroot + "/pkg", goroot + "/src"}
	files = append(files, moduleFiles(p.shell, modules+"/cache/download")...)
	files = append(files, compiledPackages(p.shell, cache)...)

	list, archive := filepath.Join(p.t.TempDir(), "list"), filepath.Join(p.t.TempDir(), "builder.tar")
	writeFile(p.t, list, strings.Join(files, "\n"))
	p.run("tar", "-chf", archive, "--exclude=testdata", "--exclude=*_test.go", "--exclude="+goroot[1:]+"/src/cmd", "-T", list)
	image = p.name + "-builder"
	p.run("docker", "import", "--change", "ENV PATH="+goroot+"/bin GOPATH=/go GOTMPDIR=/ GOTOOLCHAIN=local GOSUMDB=off"+
		" GOCACHE="+cache+" GOPROXY=file://"+modules+"/cache/download", archive, image)
	return image
}

// moduleFiles returns what a proxy needs to serve go mod download.
func moduleFiles(sh shell, downloads string) (files []string) {
	for line := range strings.Lines(sh.run("go", "mod", "download", "-json")) {
		if _, path, ok := strings.Cut(line, `"Zip": "`); ok {
			base, _, _ := strings.Cut(path, `.zip"`)
			files = append(files, base+".zip", base+".info")
		}
	}
	// The module graph also takes in versions that are not downloaded.
	must(sh.t, filepath.WalkDir(downloads, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".mod" {
			files = append(files, path)
		}
		return err
	}))
	return files
}

// compiledPackages returns the files of Go's build cache that hold the binary's
// packages, and the index entries that name them. They only save time.
func compiledPackages(sh shell, cache string) (files []string) {
	outputs := map[string]bool{}
	sh.run("make", "build")
	exports := sh.with("CGO_ENABLED=0").run("go", "list", "-trimpath", "-deps", "-export", "-f", "{{.Export}}", "./cmd/raftlist")
	for path := range strings.FieldsSeq(exports) {
		files, outputs[strings.TrimSuffix(filepath.Base(path), "-d")] = append(files, path), true
	}
	entries, err := filepath.Glob(cache + "/*/*-a")
	must(sh.t, err)
	for _, path := range entries {
		entry, _ := os.ReadFile(path)
		if fields := strings.Fields(string(entry)); len(fields) > 2 && outputs[fields[2]] {
			files = append(files, path)
		}
	}
	return files
}
