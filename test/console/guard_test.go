package console

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const purgeMail = `{"key":"mail","id":"1"}`

var (
	views   = []string{"/api/cluster", "/api/queues", "/api/queue?key=mail"}
	actions = []string{"purge", "push", "cancel", "release", "send-back", "transfer"}
)

func TestNothingIsShownOrDoneWithoutThePassword(t *testing.T) {
	t.Parallel()
	s := startOne(t, "--password-file", tc.TempFile(t, "open sesame"))
	expectLocked := func() {
		t.Helper()
		for _, path := range views {
			s.expect(http.StatusUnauthorized, s.request(path, ""))
		}
		for _, action := range actions {
			s.expect(http.StatusUnauthorized, s.request("/api/actions/"+action, purgeMail))
		}
	}
	expectLocked()
	s.expect(http.StatusUnauthorized, s.request("/api/login", `{"password":""}`))
	s.token = "open sesame"
	expectLocked()

	s.logIn("open sesame")
	for _, path := range views {
		s.expect(http.StatusOK, s.request(path, ""))
	}
	s.expect(http.StatusOK, s.request("/api/logout", "{}"))
	expectLocked()
}

func TestTheConsoleHasTheClientPortsTLS(t *testing.T) {
	t.Parallel()
	authority := tc.NewAuthority(t)
	own := authority.Issue()
	s := startOne(t, "--tls-cert", own.CertFile, "--tls-key", own.KeyFile, "--tls-ca", authority.CertFile)
	s.expect(http.StatusBadRequest, s.request("/api/cluster", ""))

	s.url = "https://" + s.addr
	present := func(certificates ...tls.Certificate) {
		s.client.Transport = &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: authority.Pool, Certificates: certificates}}
	}
	for _, certificates := range [][]tls.Certificate{nil, {tc.NewAuthority(t).Issue().Pair}} {
		present(certificates...)
		if response, err := s.client.Do(s.request("/api/cluster", "")); err == nil {
			_ = response.Body.Close()
			t.Errorf("with %d certificates of another authority, the answer is %s", len(certificates), response.Status)
		}
	}
	present(authority.Issue().Pair)
	s.expect(http.StatusOK, s.request("/api/cluster", ""))
}

func TestAReadOnlyConsoleRefusesEveryAction(t *testing.T) {
	t.Parallel()
	s := startOne(t, "--console-read-only")
	client := s.node.Dial()
	client.PushEach("mail", 0, 1)
	for _, action := range actions {
		s.expect(http.StatusForbidden, s.request("/api/actions/"+action, purgeMail))
	}
	client.ExpectReply("LLEN mail", tc.Int(1))
}

func TestOnlyTheConsolesOwnNamesAndPageAreServed(t *testing.T) {
	t.Parallel()
	s := startOne(t, "--console-host", "queues.test")
	for host, status := range map[string]int{
		"localhost:1": http.StatusOK, "[::1]:1": http.StatusOK, "QUEUES.test.": http.StatusOK,
		"other.test": http.StatusMisdirectedRequest, "localhost.other.test": http.StatusMisdirectedRequest,
		"127.0.0.1.other.test:1": http.StatusMisdirectedRequest, "a.queues.test": http.StatusMisdirectedRequest,
	} {
		for _, path := range []string{"/", "/api/cluster"} {
			r := s.request(path, "")
			r.Host = host
			s.expect(status, r)
		}
	}
	for _, change := range []func(http.Header){
		func(h http.Header) { h.Del("Raftlist-Console") },
		func(h http.Header) { h.Set("Origin", "http://127.0.0.1:1") },
		func(h http.Header) { h.Set("Sec-Fetch-Site", "same-site") },
	} {
		r := s.request("/api/actions/purge", purgeMail)
		change(r.Header)
		s.expect(http.StatusForbidden, r)
	}
	s.expect(http.StatusMethodNotAllowed, s.request("/api/actions/purge", ""))
}

func TestAnotherSiteCanNeitherReadNorActNorFrame(t *testing.T) {
	s := startOne(t)
	client := s.node.Dial()
	client.PushEach("mail", 0, 1)
	// As plain text, this form's one field reads as the JSON of a purge.
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><iframe src="%s/" onload="document.title='framed'"></iframe>
			<form method="post" enctype="text/plain" action="%[1]s/api/actions/purge">
			<input name='{"key":"mail","id":"1","element":"' value='"}'><button>Send</button></form>`, s.url)
	}))
	defer other.Close()
	p := openPage(t, other.URL)

	p.await("document.title", "^framed$")
	frames := call[struct {
		FrameTree struct {
			ChildFrames []struct{ Frame struct{ URL string } }
		}
	}](p.chromium, "Page.getFrameTree", nil).FrameTree.ChildFrames
	if len(frames) != 1 || !strings.HasPrefix(frames[0].Frame.URL, "chrome-error:") {
		t.Errorf("the console was not kept out of the frame: %v", frames)
	}
	for _, request := range []string{
		`'/api/queues', {headers: {'Raftlist-Console': '1'}}`,
		`'/api/queues'`,
		`'/api/actions/purge', {method: 'POST', headers: {'Raftlist-Console': '1'}, body: '` + purgeMail + `'}`,
		`'/api/actions/purge', {method: 'POST', mode: 'no-cors', body: '` + purgeMail + `'}`,
	} {
		p.await(fmt.Sprintf(`fetch(%s + %s).then(() => 'answered', () => 'blocked')`, quote(s.url), request), "^blocked$")
	}
	p.click("button", "Send")
	p.see("body", "cross-origin request")

	// This is what the browser asks for once a site's name has been pointed at the node.
	p.visit(strings.Replace(s.url, "127.0.0.1", "rebound.test", 1) + "/api/queues")
	p.see("body", "does not answer to the name")
	client.ExpectReply("LLEN mail", tc.Int(1))
	p.thrown = nil // The browser has reported each refusal.
}
