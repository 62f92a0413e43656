package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set by the Makefile, through the linker.
var version string

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Printf("raftlist %s %s %s/%s\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}

// buildVersion falls back on what the go command recorded, for a binary built
// without make.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
