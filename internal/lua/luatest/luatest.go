// Package luatest supplies scripts to tests: some hundreds that are written out,
// and any number that are generated.
package luatest

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed testdata/*.lua
var files embed.FS

// A Subject is the scripts of one file.
type Subject struct {
	Name    string
	Scripts []string
}

// Subjects returns the scripts that are written out. In their files each begins
// at the start of a line, and goes on through the indented lines after it.
func Subjects() (all []Subject) {
	entries, _ := fs.ReadDir(files, "testdata") // They are embedded.
	for _, entry := range entries {
		content, _ := files.ReadFile("testdata/" + entry.Name())
		s := Subject{Name: strings.TrimSuffix(entry.Name(), ".lua")}
		for line := range strings.SplitSeq(string(content), "\n") {
			switch {
			case line == "" || strings.HasPrefix(line, "-- "):
			case line[0] == '\t':
				s.Scripts[len(s.Scripts)-1] += "\n" + line[1:]
			default:
				s.Scripts = append(s.Scripts, line)
			}
		}
		all = append(all, s)
	}
	return all
}
