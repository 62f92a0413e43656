package main

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/cluster"
)

func serveConfig(args ...string) (cluster.Config, error) {
	var cli commandLine
	if _, err := newParser(&cli).Parse(append([]string{"serve"}, args...)); err != nil {
		return cluster.Config{}, err
	}
	return cli.Serve.config()
}

func TestNoFlagsMeanASingleNodeOnLoopback(t *testing.T) {
	got, err := serveConfig()
	want := cluster.Config{
		ID: "n1", Dir: "raftlist-data",
		ClientAdvertise: "127.0.0.1:6379", PeerListen: "127.0.0.1:7379", PeerAdvertise: "127.0.0.1:7379",
		RequestTimeout: 2500 * time.Millisecond, ElectionTimeout: time.Second,
		SnapshotAfter: 32 << 20, RetainEntries: 1024, ScriptBudget: 1,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestVariablesSupplyFlagsAndFlagsWin(t *testing.T) {
	for name, value := range map[string]string{
		"ID": "b", "DIR": "", "LISTEN": ":1", "ADVERTISE": "b:2", "PEER_LISTEN": ":3", "PEER_ADVERTISE": "b:4",
		"PEERS": "a=a:5,b=b:5", "REQUEST_TIMEOUT": "6s", "ELECTION_TIMEOUT": "stale",
		"SNAPSHOT_AFTER": "8kb", "RETAIN_ENTRIES": "9", "SCRIPT_BUDGET": "10",
	} {
		t.Setenv("RAFTLIST_"+name, value)
	}
	got, err := serveConfig("--election-timeout=7s")
	want := cluster.Config{
		ID: "b", Dir: "raftlist-data", ClientAdvertise: "b:2", PeerListen: ":3", PeerAdvertise: "b:4",
		Peers:          []cluster.Peer{{ID: "a", Addr: "a:5"}, {ID: "b", Addr: "b:5"}},
		RequestTimeout: 6 * time.Second, ElectionTimeout: 7 * time.Second, SnapshotAfter: 8 << 10, RetainEntries: 9,
		ScriptBudget: 10,
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestPeersTolerateSpacesATrailingCommaAndIPv6(t *testing.T) {
	got, err := serveConfig("--id=b", "--peer-listen=[::]:7379", "--peers", " a = host-a:7379 , b=[fd00::2]:7379,c=10.0.0.3:7379, ")
	want := []cluster.Peer{{ID: "a", Addr: "host-a:7379"}, {ID: "b", Addr: "[fd00::2]:7379"}, {ID: "c", Addr: "10.0.0.3:7379"}}
	if err != nil || !reflect.DeepEqual(got.Peers, want) {
		t.Fatalf("got %+v, %v; want %+v", got.Peers, err, want)
	}
	if got.PeerAdvertise != want[1].Addr {
		t.Errorf("the node advertises %s, want its own entry", got.PeerAdvertise)
	}
}

func TestMistakesNameTheFlagAndTheCause(t *testing.T) {
	for _, c := range []struct{ arg, flag, cause string }{
		{"--id=", "--id", "not a node ID"},
		{"--id=a b", "--id", "not a node ID"},
		{"--id=a\n", "--id", "not a node ID"},
		{"--id=" + strings.Repeat("x", 65), "--id", "not a node ID"},
		{"--dir=", "--dir", "empty"},
		{"--peers=a=h:1,b=h:2", "--id", "missing from --peers"},
		{"--peers=n1=h:1,n1=h:2", "--peers", "duplicate ID n1"},
		{"--peers=n1=h:1,n2=H:01", "--peers", "duplicate address"},
		{"--peers=n1=[::1]:1,n2=[0::1]:1", "--peers", "duplicate address"},
		{"--peers=h:1", "--peers", "not ID=HOST:PORT"},
		{"--peers=n1=h:1 n2=h:2", "--peers", "not HOST:PORT"},
		{"--peers=n1=::1:7379", "--peers", "brackets"},
		{"--peers=n1=0.0.0.0:1", "--peers", "wildcard"},
		{"--peers=,", "--peers", "no node"},
		{"--listen=6379", "--listen", "not HOST:PORT"},
		{"--listen=h:65536", "--listen", "0 to 65535"},
		{"--listen=0.0.0.0:6379", "--advertise", "wildcard"},
		{"--advertise=[::]:6379", "--advertise", "wildcard"},
		{"--advertise=h:0", "--advertise", "port 0"},
		{"--peer-listen=:7379", "--peer-advertise", "wildcard"},
		{"--peer-advertise=[::ffff:0.0.0.0]:1", "--peer-advertise", "wildcard"},
		{"--request-timeout=0", "--request-timeout", "more than 0"},
		{"--election-timeout=1ms", "--election-timeout", "at least"},
		{"--snapshot-after=lots", "--snapshot-after", "not a size"},
		{"--snapshot-after=0", "--snapshot-after", "more than 0"},
		{"--retain-entries=0", "--retain-entries", "more than 0"},
		{"--master-name=a b", "--master-name", "letters"},
		{"--max-memory=half", "--max-memory", "not a size"},
		{"--max-clients=0", "--max-clients", "more than 0"},
		{"--max-transaction=0", "--max-transaction", "more than 0"},
		{"--max-blocked-input=0", "--max-blocked-input", "more than 0"},
		{"--max-pending-replies=0", "--max-pending-replies", "more than 0"},
		{"--log-level=loud", "--log-level", "one of"},
	} {
		_, err := serveConfig(c.arg)
		if err == nil || !strings.Contains(err.Error(), c.flag) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want %s and %q", c.arg, err, c.flag, c.cause)
		}
	}
}
