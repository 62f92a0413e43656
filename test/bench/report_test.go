package bench

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

type (
	results map[string]result    // by row
	figures map[string][]float64 // a value for each round
)

type result struct {
	Machine string             `json:"machine"`
	Rounds  int                `json:"rounds"`
	Seconds float64            `json:"seconds"`
	Arms    map[string]figures `json:"arms"`
}

func (f figures) cell(figure string) string {
	if len(f[figure]) == 0 {
		return ""
	}
	return short(median(f[figure]))
}

func (rs results) rateTable() string {
	var lines [][]string
	for _, r := range rows {
		name, title := "`"+r.name+"`", r.title
		for _, a := range r.arms {
			if f := rs[r.name].Arms[a.name]; f[rate] != nil {
				lines = append(lines, []string{name, title, a.name, f.cell(rate), f.cell(p50), f.cell(p99)})
				name, title = "", ""
			}
		}
	}
	return table([]string{"row", "work", "on", rate, p50, p99}, lines)
}

// figureTable has all that rateTable leaves out.
func (rs results) figureTable() string {
	var lines [][]string
	for _, r := range rows {
		name, title := "`"+r.name+"`", r.title
		for _, a := range r.arms {
			f := rs[r.name].Arms[a.name]
			for _, figure := range slices.Sorted(maps.Keys(f)) {
				if figure != rate && figure != p50 && figure != p99 {
					lines = append(lines, []string{name, title, a.name, figure, f.cell(figure)})
					name, title = "", ""
				}
			}
		}
	}
	return table([]string{"row", "work", "on", "figure", "median"}, lines)
}

func (rs results) targetTable() string {
	var lines [][]string
	for _, r := range rows {
		for _, g := range r.targets {
			value, met, ran := g.judge(rs[r.name])
			if !ran {
				continue
			}
			figure, goal, verdict := g.figure+", "+g.arm, "", ""
			if g.base != "" {
				figure += " ÷ " + g.base
			}
			if g.relation != "" {
				goal, verdict = g.relation+" "+short(g.bound), "**missed**"
			}
			if met {
				verdict = "met"
			}
			lines = append(lines, []string{"`" + r.name + "`", figure, short(value), goal, verdict})
		}
	}
	return table([]string{"row", "figure", "measured", "target", ""}, lines)
}

// conditions lists the rows under the machine and settings that they ran with.
func (rs results) conditions() (text string) {
	names := map[string][]string{}
	for _, r := range rows {
		if o, ok := rs[r.name]; ok {
			setting := fmt.Sprintf("%s; `ROUNDS=%d SECONDS=%v`", o.Machine, o.Rounds, o.Seconds)
			names[setting] = append(names[setting], "`"+r.name+"`")
		}
	}
	for _, setting := range slices.Sorted(maps.Keys(names)) {
		text += "- " + setting + ": " + strings.Join(names[setting], ", ") + ".\n"
	}
	return text
}

// table writes Markdown that also lines up in a terminal.
func table(head []string, lines [][]string) string {
	if lines == nil {
		return ""
	}
	lines = slices.Insert(lines, 0, head, slices.Repeat([]string{"---"}, len(head)))
	widths := make([]int, len(head))
	for _, line := range lines {
		for i, cell := range line {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var text strings.Builder
	for _, line := range lines {
		for i, cell := range line {
			fmt.Fprintf(&text, "| %-*s ", widths[i], cell)
		}
		text.WriteString("|\n")
	}
	return text.String()
}

// machine describes the hardware and the software, as far as they can be found.
var machine = sync.OnceValue(func() string {
	find := func(pattern string, text []byte, err error) string {
		if match := regexp.MustCompile(pattern).FindSubmatch(text); err == nil && match != nil {
			return string(match[1])
		}
		return ""
	}
	inFile := func(pattern, path string) string {
		text, err := os.ReadFile(path)
		return cmp.Or(find(pattern, text, err), "unknown")
	}
	inOutput := func(pattern, program string, args ...string) string {
		text, err := exec.Command(program, args...).Output()
		return cmp.Or(find(pattern, text, err), "unknown")
	}
	memoryKiB, _ := strconv.ParseFloat(inFile(`MemTotal:\s*(\d+)`, "/proc/meminfo"), 64)
	return fmt.Sprintf("%s, %d cores, %.0f GiB, %s on %s, Linux %s, %s, Redis %s, NATS %s",
		inFile(`model name\s*: (.*)`, "/proc/cpuinfo"), runtime.NumCPU(), memoryKiB/(1<<20),
		inOutput(`\n\S+\s+(\S+)`, "df", "-T", os.TempDir()), inOutput(`\n(\S+)`, "df", os.TempDir()),
		inFile(`([\d.]+)`, "/proc/sys/kernel/osrelease"), runtime.Version(),
		inOutput(`v=(\S+)`, "redis-server", "--version"), inOutput(`v(\d\S+)`, filepath.Join(*binDir, "nats-server"), "--version"))
})
