package catalog

import (
	_ "embed"
	"regexp"
	"strings"

	"github.com/raftlist/raftlist/internal/resp"
)

// usageTable has a line for each form of a command in the manual: its syntax,
// group and summary, between tabs. A test writes it from docs/commands.md.
//
//go:embed usage.txt
var usageTable string

// A usage is what redis-cli shows of a command, as help and while it is typed.
type usage struct{ operands, group, summary string }

func usageOf(name string) usage {
	words := strings.ToUpper(strings.ReplaceAll(name, "|", " ")) + " "
	for line := range strings.Lines(usageTable) {
		syntax, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		if operands, ok := strings.CutPrefix(syntax+" ", words); ok {
			group, summary, _ := strings.Cut(rest, "\t")
			return usage{operands, group, summary}
		}
	}
	return usage{group: "server", summary: "See the manual's list of commands."}
}

// usageOfParent is for a command that does nothing without a subcommand, and so
// has no line of its own.
func usageOfParent(name string) usage {
	word := strings.ToUpper(name)
	return usage{group: "server", summary: "Holds the " + word + " subcommands, which " + word + " HELP lists."}
}

// operand matches a word, or a part in brackets that may hold others.
var operand = regexp.MustCompile(`\[(?:[^][]|\[(?:[^][]|\[[^][]*\])*\])*\]|\S+`)

// appendDocs appends the reply to COMMAND DOCS.
func (all Catalog) appendDocs(dst []byte, resp3 bool) []byte {
	dst = resp.AppendMap(dst, len(all), resp3)
	for _, l := range all {
		dst = resp.AppendMap(resp.AppendBulkString(dst, l.name), 3, resp3)
		dst = resp.AppendStrings(dst, "summary", l.summary, "group", l.group)
		if l.subcommands != nil {
			dst = l.subcommands.appendDocs(resp.AppendBulkString(dst, "subcommands"), resp3)
		} else {
			dst = l.appendOperands(resp.AppendBulkString(dst, "arguments"), resp3)
		}
	}
	return dst
}

func (u usage) appendOperands(dst []byte, resp3 bool) []byte {
	operands := operand.FindAllString(u.operands, -1)
	dst = resp.AppendArray(dst, len(operands))
	for _, text := range operands {
		if text[0] != '[' {
			dst = resp.AppendStringMap(dst, resp3, "name", text, "type", "string")
			continue
		}
		dst = resp.AppendStrings(resp.AppendMap(dst, 3, resp3), "name", text[1:len(text)-1], "type", "string", "flags")
		dst = resp.AppendSimple(resp.AppendArray(dst, 1), "optional")
	}
	return dst
}
