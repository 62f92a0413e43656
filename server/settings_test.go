package server

import (
	"testing"

	"github.com/raftlist/raftlist/cluster"
)

func TestSettingsCanBeReadButNotChanged(t *testing.T) {
	f := startWith(t, cluster.Config{MaxMemory: 12345}, func(f *fixture) { f.password = newPassword(Config{Password: "secret"}) })
	f.dial().converse(
		"CONFIG GET *", "-"+noAuth,
		"AUTH secret", "+OK",
		"CONFIG GET MAXM* maxmemory SAVE", "*6 maxmemory 12345 maxmemory-policy noeviction SAVE ",
		"CONFIG GET *pass* *auth*", "*0",
		"CONFIG SET maxmemory 1", "-ERR unknown subcommand 'SET'. Try CONFIG HELP.",
		"CLUSTER SLOTS", "-ERR This instance has cluster support disabled",
	)
}
