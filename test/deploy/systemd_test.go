package deploy

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestSystemdAcceptsTheUnitsForTheInstalledBinary(t *testing.T) {
	analyze := tc.Require(t, "systemd-analyze")
	sh, staged := copySources(t), filepath.Join(t.TempDir(), "staged")
	sh.run(tc.Require(t, "make"), "install", "DESTDIR="+staged, "VERSION=v1.2.3")
	binary := staged + "/usr/local/bin/raftlist"
	expectVersion(t, sh.run(binary, "version"), "v1.2.3")

	args := []string{"verify"}
	for _, name := range []string{"raftlist.service", "raftlist-backup.service", "raftlist-backup.timer"} {
		unit := filepath.Join(sh.dir, name)
		writeFile(t, unit, strings.Replace(readFile(t, root+"/deploy/"+name), "ExecStart=", "ExecStart="+staged, 1))
		sh.run("chmod", "644", unit)
		args = append(args, unit)
	}
	// A misspelt setting is only a warning. Those about the machine's own units are not ours.
	out, err := sh.command(analyze, args...).CombinedOutput()
	if err != nil || strings.Contains(string(out), "raftlist") {
		t.Errorf("systemd-analyze verify: %v\n%s", err, out)
	}

	t.Run("the timer's command keeps the last few", func(t *testing.T) {
		port := tc.ReservePort(t, 1)
		node := sh.command(binary, "--stop-with-stdin", "serve", "--listen", tc.Loopback(port), "--peer-listen", tc.Loopback(port+1))
		lifeline, err := node.StdinPipe()
		must(t, err)
		must(t, node.Start())
		defer func() { must(t, lifeline.Close()); must(t, node.Wait()) }()
		operator := sh.with("RAFTLIST_ADDR="+tc.Loopback(port), "KEEP=2")
		tc.Eventually(t, func() error { _, err := operator.try(binary, "status"); return err })

		unit := readFile(t, filepath.Join(sh.dir, "raftlist-backup.service"))
		setting := func(name string) string {
			return regexp.MustCompile(`(?m)^` + name + `=(.*)`).FindStringSubmatch(unit)[1]
		}
		dir := t.TempDir()
		for range 3 {
			_, err := operator.try("sh", "-c", strings.Replace(setting("ExecStart"), "/var/lib/"+setting("StateDirectory"), dir, 1))
			must(t, err)
		}
		if files, err := os.ReadDir(dir); len(files) != 2 {
			t.Errorf("the directory holds %v, %v; want two backups", files, err)
		}
	})
}
