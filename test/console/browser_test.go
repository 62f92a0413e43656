package console

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const readyFigure = ".figure[data-key=Ready] .value"

func TestAnOperatorLogsInWatchesAQueueFillAndSendsDeadLettersBack(t *testing.T) {
	s := startOne(t, "--password-file", tc.TempFile(t, "open sesame"))
	client := s.node.Dial()
	client.Do("AUTH", "open sesame")
	p := openPage(t, s.url)

	p.logIn("open barley")
	p.see("[role=alert]", "not the password")
	p.logIn("open sesame")
	p.see("#verdict", "Healthy")
	p.see("main", "No queues yet")

	client.PushEach("mail", 0, 3)
	p.see(".queues tbody", "^mail 3 ")
	p.click(".queues a", "mail")
	p.see(".chart[data-key=Jobs] .legend", "Ready 3 ")
	client.PushEach("mail", 3, 30)
	p.see(readyFigure, "^30$")
	p.see(".legend", `Ready 30 .* In [1-9]`)
	p.click(".pager button", "Next")
	p.see(".jobs tbody .title", "^25 26 27 28 29$")
	p.click(".pager button", "Previous")
	p.see(".jobs tbody .title", "^0 1 2 .* 24$")

	fail(client, "mail", "mailer-1", "mailbox full")
	fail(client, "mail", "mailer-2", "no such user")
	p.click(".results nav a", "Failures")
	p.see(".jobs tbody", "^1 no such user mailer-2 dead 1 .* 0 mailbox full mailer-1 dead 1 ")
	p.click(".heading a", "2 dead letters")
	p.see("h1", "^mail:dead$")
	p.click(".heading button", "Send back")
	p.click("dialog button", "Go back")
	client.ExpectReply("LLEN mail:dead", tc.Int(2))
	p.click(".heading button", "Send back")
	p.click("dialog button", "Send back")
	p.see("#toast", "Sent 2 jobs to mail")
	p.see(readyFigure, "^0$")
	client.ExpectReply("LRANGE mail -3 -1", tc.Array("29", "0", "1"))

	p.click("header button", "Log out")
	p.see("main", "Password")
}

func TestTheConsoleShowsAFailoverAndSaysWhenItsNodeIsAloneOrGone(t *testing.T) {
	c, sites := startThree(t)
	first, own, other := c.Leader(), c.Followers()[0], c.Followers()[1]
	own.Dial().PushEach("mail", 0, 4)
	p := openPage(t, sites[own].url)
	p.see("#verdict", "Healthy")
	p.see(".member.leader h2", "^"+first.ID+"$")

	p.click(fmt.Sprintf(".member[data-key=%s] button", other.ID), "Make leader")
	p.click("dialog button", "Move leadership")
	p.see(".member.leader h2", "^"+other.ID+"$")

	other.Kill()
	p.see(".member.down", "^"+other.ID+" Unreachable")
	p.see(".member.leader h2", "^"+c.Leader().ID+"$")
	p.see("#verdict", "Degraded")
	p.see(".events", other.ID+" stopped answering")
	p.see(".events", c.Leader().ID+" became the leader.* "+other.ID+" became the leader")

	first.Kill()
	p.see("[role=alert]", own.ID+" has no leader")
	p.click(".queues a", "mail")
	p.see(readyFigure, "^4$")
	p.click(".heading button", "Purge")
	p.click("dialog button", "Purge")
	p.see("dialog [role=alert]", "nothing was done")
	p.press("Escape")

	own.Kill()
	p.see("[role=alert]", own.ID+" does not answer")
	c.StartAll()
	p.see("#verdict", "Healthy")
	p.see(readyFigure, "^4$")
}

func TestWhatClientsStoreIsShownAsText(t *testing.T) {
	const markup = `<img src=x onerror="document.body.id='ran'"><b>bold</b>&amp;`
	literally := regexp.QuoteMeta(markup)
	s := startOne(t)
	client := s.node.Dial()
	client.Do("RPUSH", markup, markup, markup, markup, `{"id":12345678901234567890,"to":["<b>"],"cc":[]}`, "\x00\xff<b>", strings.Repeat("é", 1<<19), "a\u202eb")
	client.Do("Q.PUSH", markup, markup, "DELAY", "600000", "NAME", markup)
	fail(client, markup, markup, markup)
	reserve(client, markup, "WORKER", markup)
	client.Do("RPUSH", "\xff/?#%\\\n", "odd name")
	client.Do("RPUSH", "", "no name")

	p := openPage(t, s.url+"/#/queues")
	expectText := func(selector, pattern string) {
		t.Helper()
		p.see(selector, pattern)
		p.await("document.querySelectorAll('img[src=x], #ran').length + [...document.querySelectorAll('b')].filter(b => b.innerText === 'bold').length", "^0$")
	}
	expectText(".queues tbody", "^"+literally+" 5 1 1 ")
	for name, element := range map[string]string{`\xff/?#%\\\x0a`: "odd name", "the empty name": "no name"} {
		p.click(".queues a", name)
		p.see(".jobs tbody .title", "^"+element+"$")
		p.click(".heading a", "All queues")
	}
	p.click(".queues a", markup)
	expectText("h1", "^"+literally+"$")
	for preview, want := range map[string]string{
		"<img":   literally,
		`{"id"`:  regexp.QuoteMeta(`JSON, 48 B { "id": 12345678901234567890, "to": [ "<b>" ], "cc": [] }`),
		"binary": "Binary, 5 B 0000 00 ff 3c 62 3e ··<b>",
		"éé":     "Text, 1.0 MiB é+ Only the first 8.0 KiB",
		"U+202E": `aU\+202Eb`,
	} {
		p.click(".element", preview)
		expectText("dialog", want)
		p.press("Escape")
	}
	for tab, times := range map[string]int{"Delayed": 2, "Reserved": 2, "Failures": 3} {
		p.click(".results nav a", tab)
		p.see(".results [aria-current]", tab)
		expectText(".jobs tbody", "^"+strings.Repeat(literally+" ", times))
	}
	p.click(".heading button", "Purge")
	expectText("dialog", literally)
	p.press("Escape")

	p.resize(360, 700)
	p.expectNoSidewaysScrolling()
	for _, view := range []string{"Queues", "Cluster"} {
		p.click("header nav a", view)
		p.see(".queues tbody", literally)
		p.expectNoSidewaysScrolling()
	}
}

func TestQueuesAreFoundAndSteeredByKeyboardAlone(t *testing.T) {
	s := startOne(t)
	client := s.node.Dial()
	client.PushEach("sms", 0, 5)
	client.PushEach("Mail", 0, 2)
	client.Do("Q.PUSH", "Mail", "later", "DELAY", "600000")
	reserve(client, "Mail")
	s.node.Dial().Send("BLPOP", "awaited", "0")
	p := openPage(t, s.url)
	activate := func(text string) {
		t.Helper()
		p.tabTo(text)
		p.press("Enter")
	}

	p.see("#verdict", "Healthy")
	p.press("/")
	p.see(".queues tbody a", "^sms Mail awaited$")
	activate("Queue")
	p.see(".queues tbody a", "^Mail awaited sms$")
	p.press("/")
	p.write("mAI")
	p.see(".queues tbody a", "^Mail$")
	activate("Mail")
	p.see(readyFigure, "^1$")

	activate("Reserved 1")
	p.see(".jobs", "Release")
	activate("Release")
	activate("Release")
	p.see(readyFigure, "^2$")
	client.ExpectReply("LRANGE Mail 0 -1", tc.Array("0", "1"))

	activate("Delayed 1")
	p.see(".jobs", "later")
	activate("Cancel")
	activate("Cancel the job")
	p.see(".results", "No job is delayed")

	activate("Push a test job")
	activate("Push")
	p.see(readyFigure, "^3$")
	client.ExpectReply("LINDEX Mail -1", tc.Bulk(`{"test": true}`))

	activate("Purge")
	p.await("document.activeElement.innerText", "^Go back$")
	activate("Purge")
	p.see(readyFigure, "^0$")
	client.ExpectReply("EXISTS Mail sms", tc.Int(1))
}

func TestAReadOnlyConsoleAtVersionOneShowsWhatItCan(t *testing.T) {
	s := startOne(t, "--console-read-only", "--hold-version")
	client := s.node.Dial()
	client.PushEach("mail", 0, 2)
	reserve(client, "mail")
	p := openPage(t, s.url)
	p.see(".notice", "still at version 1 because n1 .*--hold-version")
	p.click(".queues a", "mail")
	p.see(".figures", "Ready 1 Oldest – needs version 2 Delayed 0 .* Reserved 1 ")
	p.click(".results nav a", "Reserved")
	p.see("main button", "^0$") // the element, and no action
}
