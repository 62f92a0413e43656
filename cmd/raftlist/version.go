package main

import (
	_ "embed"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// version is set by the Makefile, through the linker.
var version string

// archiveStamp is a placeholder, which git archive replaces with the commit's
// description, if a tag precedes it, and its hash.
//
//go:embed version.txt
var archiveStamp string

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Printf("raftlist %s %s %s/%s\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

// buildVersion asks the Makefile, the source archive and the go command, in that order.
func buildVersion() string {
	if version != "" {
		return version
	}
	for field := range strings.FieldsSeq(archiveStamp) {
		// An old git leaves the description's placeholder, and fills in the hash.
		if !strings.Contains(field, "%") {
			return field
		}
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
