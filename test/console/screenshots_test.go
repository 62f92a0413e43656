package console

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var screenshotDir = flag.String("screenshots", "", "take a picture of each view, and put them in this directory")

// TestScreenshots takes pictures for a person to look at, and checks that no view outgrows its window.
func TestScreenshots(t *testing.T) {
	if *screenshotDir == "" {
		t.Skip("`make screenshots` runs this")
	}
	c, sites := startThree(t, "--max-memory=32mb")
	own := c.Followers()[0]
	p := openPage(t, sites[own].url)
	p.see("main", "No queues yet")
	p.capture("empty")

	runShop(own.Dial(), 64*time.Second)
	p.capture("cluster")
	for name, address := range map[string]string{
		"queues": "queues", "no-match": "queues?search=zebra", "ready": "queue?key=mail", "delayed": "queue?key=mail&tab=delayed",
		"reserved": "queue?key=mail&tab=reserved", "failures": "queue?key=mail&tab=failures", "bad-address": "queue?key=mail&tab=all",
	} {
		p.show(sites[own], address)
		p.capture(name)
	}
	for _, dialog := range []struct{ name, queue, button string }{
		{"json", "mail", "receipt"}, {"binary", "thumbnails", "binary"}, {"send-back", "mail:dead", "Send back"}, {"purge", "mail", "Purge"},
	} {
		p.show(sites[own], "queue?key="+dialog.queue)
		p.click("main button", dialog.button)
		p.capture(dialog.name)
		p.press("Escape")
	}

	p.show(sites[own], "cluster")
	if c.Leader() == own {
		c.Followers()[0].Kill()
	} else {
		c.Leader().Kill()
	}
	p.see("#verdict", "Degraded")
	p.capture("failover")
	for _, node := range c.Reachable() {
		if node != own {
			node.Kill()
		}
	}
	p.see("#verdict", "No leader")
	p.capture("no-leader")
	own.Kill()
	p.see("#verdict", "Not connected")
	p.capture("not-connected")

	p.visit(startOne(t, "--password-file", tc.TempFile(t, "open sesame"), "--hold-version").url)
	p.see("main", "Password")
	p.capture("login")
	p.logIn("open sesame")
	p.see("main", "version 1")
	p.capture("version-1")
}

func (p page) show(s *site, address string) {
	p.visit(s.url + "/#/" + address)
	p.await("location.hash + document.querySelector('.view').ariaBusy", "false$")
}

func (p page) capture(name string) {
	for _, look := range []struct {
		name, scheme  string
		width, height int
	}{{"light", "light", 1280, 910}, {"dark", "dark", 1280, 910}, {"narrow", "light", 390, 1500}} {
		p.resize(look.width, look.height)
		p.prefer(look.scheme)
		p.expectNoSidewaysScrolling()
		picture := call[struct{ Data []byte }](p.chromium, "Page.captureScreenshot", nil)
		if err := os.WriteFile(filepath.Join(*screenshotDir, name+"-"+look.name+".png"), picture.Data, 0o644); err != nil {
			p.t.Fatal(err)
		}
	}
}

// runShop plays the producers and workers of a small shop.
func runShop(client *tc.Client, duration time.Duration) {
	order := 70000
	push := func(key string, jobs float64, format string) {
		command := []string{"RPUSH", key}
		for range max(int(jobs), 1) {
			order++
			command = append(command, fmt.Sprintf(format, order))
		}
		client.Do(command...)
	}
	const mail = `{"template":"receipt","order":%d,"to":["ada@example.com"],"attach":{"invoice":true,"terms":null}}`
	const thumbnail = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR%d"
	reasons := []string{"550 mailbox unavailable", "connection to smtp.example.com timed out", "template \"receipt\" has no field \"vat\""}
	step := 0
	push("thumbnails", 400, thumbnail)
	for end := time.Now().Add(duration); time.Now().Before(end); step++ {
		wave := math.Sin(float64(step) / 16)
		push("mail", 60+40*wave, mail)
		push("thumbnails", 25-20*wave, thumbnail)
		push("webhooks", 30, `{"event":"order.paid","order":%d}`)
		push("search:index", 4, "product:%d")
		client.Do("Q.PUSH", "mail", fmt.Sprintf(mail, order), "DELAY", strconv.Itoa(3_600_000+step*9000), "NAME", fmt.Sprint("reminder-", order))
		if step%12 == 0 {
			fail(client, "mail", fmt.Sprint("mailer-", step%5), reasons[step/12%len(reasons)])
			reserve(client, "mail", "WORKER", fmt.Sprint("mailer-", step%5))
		}
		for key, jobs := range map[string]string{"mail": "50", "thumbnails": "18", "webhooks": "30", "search:index": "3"} {
			client.Do("LPOP", key, jobs)
		}
		time.Sleep(time.Second / 2)
	}
}
