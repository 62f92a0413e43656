package console

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

type changingPassword struct{ text string }

func (*changingPassword) Required() bool               { return true }
func (p *changingPassword) Admits(attempt []byte) bool { return string(attempt) == p.text }

func TestALoginEndsWithTimeANewPasswordOrTooManyOthers(t *testing.T) {
	password, now := &changingPassword{"old"}, time.Now()
	l := newLogins(password)
	l.now = func() time.Time { return now }
	logIn := func() *http.Request {
		now = now.Add(time.Second)
		r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(`{"password":"`+password.text+`"}`))
		answer, err := l.logIn(r)
		if r.Header.Set(tokenHeader, answer.Token); err != nil || !l.admits(r) {
			t.Fatalf("the login failed: %v", err)
		}
		return r
	}
	for cause, happen := range map[string]func(){
		"time":           func() { now = now.Add(loginFor) },
		"a new password": func() { password.text = "new" },
		"others": func() {
			for range maxLogins {
				logIn()
			}
		},
	} {
		r := logIn()
		if happen(); l.admits(r) {
			t.Errorf("the login has outlasted %s", cause)
		}
	}
}
