package bench

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	resultsFile = "performance.json"
	pageFile    = "performance.md"
	chartFile   = "performance.svg"
)

// publish replaces the given rows in the results file, and renders the page's
// tables and the chart from all that the file then holds.
func publish(dir string, fresh results) error {
	stored, err := os.ReadFile(filepath.Join(dir, resultsFile))
	if err != nil {
		return err
	}
	all := results{}
	if err := json.Unmarshal(stored, &all); err != nil {
		return fmt.Errorf("%s: %w", resultsFile, err)
	}
	maps.Copy(all, fresh)
	if stored, err = json.MarshalIndent(all, "", " "); err != nil {
		return err
	}

	prose, err := os.ReadFile(filepath.Join(dir, pageFile))
	if err != nil {
		return err
	}
	page := string(prose)
	for name, text := range map[string]string{
		"machine": all.conditions(), "targets": all.targetTable(), "rates": all.rateTable(), "figures": all.figureTable(),
	} {
		begin, end := "<!-- begin "+name+" -->\n", "<!-- end "+name+" -->"
		before, rest, _ := strings.Cut(page, begin)
		_, after, found := strings.Cut(rest, end)
		if !found {
			return fmt.Errorf("%s lacks %q or %q", pageFile, begin, end)
		}
		page = before + begin + "\n" + cmp.Or(text, "No figures are recorded.\n") + "\n" + end + after
	}
	for name, text := range map[string]string{resultsFile: string(stored) + "\n", pageFile: page, chartFile: all.chart()} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// chart draws the rate of each system in the rows that compare systems. It has
// a ground of its own, so the colour of the page around it does not matter.
func (rs results) chart() string {
	const width, left, longest, pitch = 720, 90, 540, 17
	colours := map[string]string{raftlist: "#0072b2", redis: "#d55e00", nats: "#8c959f"}
	var body strings.Builder
	y := 26
	for _, r := range rows {
		arms := rs[r.name].Arms
		if arms[raftlist][rate] == nil || arms[redis][rate] == nil {
			continue
		}
		rates, fastest := map[string]float64{}, 0.0
		for system := range colours {
			if values := arms[system][rate]; values != nil {
				rates[system] = median(values)
				fastest = max(fastest, rates[system])
			}
		}
		y += 28
		fmt.Fprintf(&body, `<text x="16" y="%d" font-weight="bold">%s</text>`+"\n", y, html.EscapeString(r.title))
		for _, system := range []string{raftlist, redis, nats} {
			if value, ok := rates[system]; ok {
				y += pitch
				length := longest * value / fastest
				fmt.Fprintf(&body, `<text x="16" y="%d">%s</text><rect x="%d" y="%d" width="%.1f" height="13" fill="%s"/><text x="%.1f" y="%[1]d">%[8]s</text>`+"\n",
					y, system, left, y-11, length, colours[system], left+length+6, short(value))
			}
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#1f2328">
<rect width="%[1]d" height="%[2]d" rx="8" fill="#f6f8fa"/>
<text x="16" y="26">Operations per second. Longer is better, and each group has its own scale.</text>
%[3]s</svg>
`, width, y+18, &body)
}

func readFile(t *testing.T, dir, name string) string {
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// publishCopy publishes each of the runs in turn to a copy of the manual.
func publishCopy(t *testing.T, runs ...results) (dir string) {
	dir = t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(*docs)); err != nil {
		t.Fatal(err)
	}
	for _, run := range runs {
		if err := publish(dir, run); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestManualShowsExactlyTheRecordedResults(t *testing.T) {
	dir := publishCopy(t, nil)
	for _, name := range []string{pageFile, chartFile} {
		if readFile(t, dir, name) != readFile(t, *docs, name) {
			t.Errorf("%s differs from what %s gives; run make bench-docs", name, resultsFile)
		}
	}
}

func TestRecordingReplacesOnlyItsOwnRows(t *testing.T) {
	run := func(name string, ours float64) results {
		return results{name: {Machine: "an abacus", Arms: map[string]figures{raftlist: {rate: {ours}}, redis: {rate: {1e10}}}}}
	}
	dir := publishCopy(t, run("push-1", 1e9), run("pop", 2e9), run("push-1", 3e9))
	for _, name := range []string{pageFile, chartFile} {
		text := readFile(t, dir, name)
		if strings.Contains(text, "1,000,000,000") || !strings.Contains(text, "2,000,000,000") || !strings.Contains(text, "3,000,000,000") {
			t.Errorf("%s should have the last run of each row:\n%s", name, text)
		}
	}
	page := strings.Join(strings.Fields(readFile(t, dir, pageFile)), " ")
	for _, want := range []string{"an abacus", "| 0.3 | ≥ 0.5 | **missed** |"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

// BenchmarkDocs measures nothing. It renders the manual again, for when a
// title, a target or the layout has changed.
func BenchmarkDocs(b *testing.B) {
	if err := publish(*docs, nil); err != nil {
		b.Fatal(err)
	}
}
