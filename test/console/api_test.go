package console

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestBadRequestsAreExplainedAndChangeNothing(t *testing.T) {
	t.Parallel()
	s := startOne(t)
	client := s.node.Dial()
	client.PushEach("mail", 0, 2)
	client.Do("SET", "text", "kept")
	for _, bad := range []struct {
		path, body string
		status     int
		phrase     string
	}{
		{"queues?sort=colour", "", http.StatusBadRequest, "cannot be sorted"},
		{"queues?offset=-1", "", http.StatusBadRequest, "offset"},
		{"queues?count=101", "", http.StatusBadRequest, "count"},
		{"queue?db=16", "", http.StatusBadRequest, "db"},
		{"queue?key=a%5Cb", "", http.StatusBadRequest, "backslash"},
		{"queue?key=" + strings.Repeat("k", 1025), "", http.StatusBadRequest, "1024 bytes"},
		{"queue?key=mail&tab=all", "", http.StatusBadRequest, "tab"},
		{"queue?key=mail&cursor=-1", "", http.StatusBadRequest, "cursor"},
		{"queue?key=mail&tab=delayed&cursor=7", "", http.StatusBadRequest, "cursor"},
		{"actions/push", `{"key":`, http.StatusBadRequest, "malformed"},
		{"actions/push", `{"key":"mail","db":-1,"id":"1"}`, http.StatusBadRequest, "db"},
		{"actions/push", `{"key":"mail"}`, http.StatusBadRequest, "id"},
		{"actions/push", `{"key":"mail","id":"1","delay_ms":-1}`, http.StatusConflict, "DELAY"},
		{"actions/push", `{"element":"` + strings.Repeat("x", 256<<10) + `"}`, http.StatusRequestEntityTooLarge, "256 KiB"},
		{"actions/purge", `{"key":"text","id":"1","held":true}`, http.StatusConflict, "WRONGTYPE"},
		{"actions/send-back", `{"key":"mail","to":"mail","count":1}`, http.StatusBadRequest, "already"},
		{"actions/send-back", `{"key":"mail","to":"text","count":1,"id":"2"}`, http.StatusConflict, "WRONGTYPE"},
		{"actions/send-back", `{"key":"mail","to":"other"}`, http.StatusBadRequest, "1 or more"},
		{"actions/transfer", `{"to":"n9"}`, http.StatusConflict, "n9"},
	} {
		if got := s.expect(bad.status, s.request("/api/"+bad.path, bad.body)); !strings.Contains(got, bad.phrase) {
			t.Errorf("%.50s %.50s: %q does not mention %q", bad.path, bad.body, got, bad.phrase)
		}
	}
	client.ExpectReply("LRANGE mail 0 -1", tc.Array("0", "1"))
	client.ExpectReply("GET text", tc.Bulk("kept"))
}

func TestARepeatedActionRunsOnceAndIsLogged(t *testing.T) {
	t.Parallel()
	s := startOne(t)
	client := s.node.Dial()
	client.ExpectReply("SELECT 3", tc.OK)
	client.ExpectReply("Q.PUSH mail later DELAY 600000", tc.Int(1))
	for range 2 {
		s.expect(http.StatusOK, s.request("/api/actions/push", `{"db":3,"key":"mail","element":"a","id":"1"}`))
	}
	client.ExpectReply("LLEN mail", tc.Int(1))
	s.node.WaitForOutput(`action=push from="?127\.0\.0\.1:\d+"? db=3 key=mail`)

	s.expect(http.StatusOK, s.request("/api/actions/purge", `{"db":3,"key":"mail","id":"2"}`))
	client.ExpectReply("RPUSH mail b", tc.Int(1))
	s.expect(http.StatusOK, s.request("/api/actions/purge", `{"db":3,"key":"mail","id":"2"}`))
	client.ExpectReply("Q.PUSH mail c", tc.Int(3))
	s.expect(http.StatusOK, s.request("/api/actions/purge", `{"db":3,"key":"mail","id":"3","held":true}`))
	client.ExpectReply("EXISTS mail", tc.Int(0))
	client.ExpectReply("RPUSH mail d", tc.Int(1))
	got := s.expect(http.StatusConflict, s.request("/api/actions/purge", `{"db":3,"key":"mail","id":"3","held":true}`))
	if !strings.Contains(got, "earlier attempt was carried out") {
		t.Errorf("got %q", got)
	}
	client.ExpectReply("LLEN mail", tc.Int(1))
}

func TestLargeDeadLettersGoBackAFewAtATime(t *testing.T) {
	t.Parallel()
	s := startOne(t)
	large := strings.Repeat("x", 600<<10)
	s.node.Dial().Do("RPUSH", "mail:dead", large, "a", "b", large)
	for id, want := range []string{"1", "2", "1", "0"} {
		for range 2 { // A repeated request moves no more.
			got := s.expect(http.StatusOK, s.request("/api/actions/send-back", fmt.Sprintf(`{"key":"mail:dead","to":"mail","count":4,"id":"%d"}`, id)))
			if got != `{"affected":`+want+"}\n" {
				t.Errorf("got %s, want %s moved", got, want)
			}
		}
	}
	s.node.Dial().ExpectReply("LRANGE mail 1 2", tc.Array("a", "b"))
}

func TestAnActionThatNeedsVersionTwoSaysWhoHoldsItBack(t *testing.T) {
	t.Parallel()
	s := startOne(t, "--hold-version")
	s.node.Dial().PushEach("mail:dead", 0, 1)
	got := s.expect(http.StatusServiceUnavailable, s.request("/api/actions/send-back", `{"key":"mail:dead","to":"mail","count":1,"id":"2"}`))
	if !strings.Contains(got, "still at version 1, because n1") {
		t.Errorf("got %q", got)
	}
	s.expect(http.StatusOK, s.request("/api/actions/purge", `{"key":"mail:dead","id":"1"}`))
}
