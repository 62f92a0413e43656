package deploy

import (
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestSystemdAcceptsTheUnitForTheInstalledBinary(t *testing.T) {
	analyze := tc.Require(t, "systemd-analyze")
	sh, staged := copySources(t), filepath.Join(t.TempDir(), "staged")
	sh.run(tc.Require(t, "make"), "install", "DESTDIR="+staged, "VERSION=v1.2.3")
	expectVersion(t, sh.run(staged+"/usr/local/bin/raftlist", "version"), "v1.2.3")

	unit := filepath.Join(sh.dir, "raftlist.service")
	writeFile(t, unit, strings.Replace(readFile(t, root+"/deploy/raftlist.service"), "ExecStart=", "ExecStart="+staged, 1))
	sh.run("chmod", "644", unit)
	// A misspelt setting is only a warning. Those about the machine's own units are not ours.
	out, err := sh.command(analyze, "verify", unit).CombinedOutput()
	if err != nil || strings.Contains(string(out), "raftlist.service") {
		t.Errorf("systemd-analyze verify: %v\n%s", err, out)
	}
}
