package testcluster

import (
	"errors"
	"net"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// StartRedis runs a redis-server that keeps nothing on disk, and returns its address.
func StartRedis(t *testing.T, flags ...string) string {
	t.Helper()
	return startRedis(t, nil, flags)
}

// StartSentinel runs a Redis Sentinel with this configuration, and returns its address.
func StartSentinel(t *testing.T, config string) string {
	t.Helper()
	return startRedis(t, []string{TempFile(t, config+"\n"), "--sentinel"}, nil)
}

func startRedis(t *testing.T, first, flags []string) string {
	t.Helper()
	program := Require(t, "redis-server")
	version, err := exec.Command(program, "--version").Output()
	if err != nil {
		t.Fatalf("%s --version: %v", program, err)
	}
	if !regexp.MustCompile(` v=7\.[02]\.`).Match(version) {
		SkipOutsideCI(t, "only Redis 7.0 and 7.2 give the replies to compare with, and this is %s", version)
	}

	// The shell stops Redis when its input ends, so even a test binary that
	// dies leaves none behind. A high --hz makes short timeouts end promptly.
	port := ReservePort(t)
	cmd := exec.Command("sh", "-c", `"$@" & read -r line; kill $!; wait`, "sh", program)
	cmd.Args = slices.Concat(cmd.Args, first,
		[]string{"--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--save", "", "--hz", "500", "--dir", t.TempDir()}, flags)
	var log strings.Builder
	cmd.Stdout, cmd.Stderr = &log, &log
	lifeline, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatalf("starting %s: %v", program, err)
	}
	listening := false
	t.Cleanup(func() {
		if err := errors.Join(lifeline.Close(), cmd.Wait()); err != nil || !listening {
			t.Errorf("redis-server failed (%v) and printed:\n%s", err, &log)
		}
	})

	addr := Loopback(port)
	Eventually(t, func() error {
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	listening = true
	return addr
}
