package main

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
)

func parseServe(t *testing.T, args ...string) *serveCommand {
	t.Helper()
	var cli commandLine
	if _, err := newParser(&cli).Parse(append([]string{"serve"}, args...)); err != nil {
		t.Fatal(err)
	}
	return &cli.Serve
}

// lookupInTable stands in for DNS. Nothing in this file touches the network.
func lookupInTable(_ context.Context, _, host string) (ips []netip.Addr, _ error) {
	for ip := range strings.FieldsSeq(map[string]string{
		"localhost": "::1 ::ffff:127.0.0.1", "outside": "192.0.2.1", "both": "127.0.0.1 192.0.2.1",
	}[host]) {
		ips = append(ips, netip.MustParseAddr(ip))
	}
	if ips == nil {
		return nil, errors.New("no such host")
	}
	return ips, nil
}

func TestAnUnprotectedPortStaysOnLoopback(t *testing.T) {
	for listen, want := range map[string]string{
		"127.0.0.1:1": "127.0.0.1:1", "127.8.9.1:1": "127.8.9.1:1", "[::1]:1": "[::1]:1",
		"[::ffff:127.0.0.1]:1": "127.0.0.1:1", "localhost:1": "127.0.0.1:1",
		":1": "", "0.0.0.0:1": "", "[::]:1": "", "[::%lo]:1": "", "[::ffff:0.0.0.0]:1": "", "192.0.2.1:1": "",
		"[2001:db8::1]:1": "", "[fe80::1%eth0]:1": "", "outside:1": "", "both:1": "", "unknown:1": "",
	} {
		client, _, clientErr := parseServe(t, "--listen", listen).bindAddresses(t.Context(), lookupInTable)
		_, peer, peerErr := parseServe(t, "--peer-listen", listen).bindAddresses(t.Context(), lookupInTable)
		if client != want || peer != want || (clientErr != nil) != (want == "") || (peerErr != nil) != (want == "") {
			t.Errorf("%s: got %q, %v and %q, %v; want %q", listen, client, clientErr, peer, peerErr, want)
		}
	}
}

func TestEachPortNeedsItsOwnProtection(t *testing.T) {
	for flags, refused := range map[string]string{
		"--insecure":                             "",
		"--password-file=f --peer-secret-file=f": "",
		"--tls-ca=f --peer-tls-cert=f":           "",
		"--password-file=f --tls-ca=f":           "--peer-listen",
		"--peer-secret-file=f":                   "--listen",
		"--tls-cert=f --peer-tls-cert=f":         "--listen",
	} {
		c := parseServe(t, append(strings.Fields(flags), "--listen=:1", "--peer-listen=:2")...)
		_, _, err := c.bindAddresses(t.Context(), lookupInTable)
		if (err == nil) != (refused == "") || err != nil && !strings.HasPrefix(err.Error(), refused) {
			t.Errorf("%s: got %v, want a refusal of %q", flags, err, refused)
		}
	}
}

func TestTheConsoleNeedsTheProtectionOfTheClientPort(t *testing.T) {
	for flags, refusal := range map[string]string{
		"--console-listen=localhost:1":                   "",
		"--console-listen=:1 --password-file=f":          "",
		"--console-listen=:1 --tls-ca=f":                 "",
		"--console-listen=:1 --insecure":                 "",
		"--console-listen=:1":                            "--console-listen :1: other machines",
		"--console-listen=both:1 --console-read-only":    "--console-listen both:1: other machines",
		"--console-listen=:1 --tls-cert=f":               "--console-listen :1: other machines",
		"--console-listen=8379":                          "is not HOST:PORT",
		"--console-listen=[::1]:1 --console-host=a,b:80": `--console-host: "b:80"`,
	} {
		_, err := parseServe(t, strings.Fields(flags)...).planConsole(t.Context(), lookupInTable)
		if (err == nil) != (refusal == "") || err != nil && !strings.Contains(err.Error(), refusal) {
			t.Errorf("%s: got %v, want %q", flags, err, refusal)
		}
	}
}

func TestTheInsecureVariableMeansWhatItSays(t *testing.T) {
	for value, want := range map[string]bool{"true": true, "1": true, "false": false, "0": false, "": false} {
		t.Setenv("RAFTLIST_INSECURE", value)
		if got := parseServe(t).Insecure; got != want {
			t.Errorf("%q was read as %t", value, got)
		}
	}
}

func TestTheSentinelPortNeedsTheClientPortsProtection(t *testing.T) {
	for flags, want := range map[string]string{
		"--sentinel-listen=127.0.0.1:1":                                  "127.0.0.1:1",
		"--sentinel-listen=:1 --insecure --advertise=host:2":             "host:1",
		"--sentinel-listen=:1 --insecure --sentinel-advertise=outside:3": "outside:3",
		"--sentinel-listen=:1":                                           "--sentinel-listen :1: ",
		"--sentinel-listen=1":                                            "--sentinel-listen: ",
		"--sentinel-advertise=host:1":                                    "--sentinel-advertise needs",
	} {
		p, err := parseServe(t, strings.Fields(flags)...).plan(t.Context(), 1<<30, hclog.NewNullLogger())
		if err == nil && p.node.SentinelAdvertise != want || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %q, %v; want %q", flags, p.node.SentinelAdvertise, err, want)
		}
	}
}
