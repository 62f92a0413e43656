package console

import (
	"crypto/rand"
	"crypto/sha256"
	"net/http"
	"sync"
	"time"
)

const (
	tokenHeader = "Raftlist-Token"
	loginFor    = 12 * time.Hour
	maxLogins   = 256
)

// A Password is that of the client port, which may change while the node runs.
type Password interface {
	Required() bool
	Admits(attempt []byte) bool
}

// logins lets a browser keep a token in place of the password.
type logins struct {
	password Password
	now      func() time.Time

	mu sync.Mutex // guards byToken
	// The keys are hashes, so that the time a lookup takes says nothing about a token.
	byToken map[[sha256.Size]byte]login
}

// A login holds the password that was given, and so ends when the node no longer takes that.
type login struct {
	password []byte
	began    time.Time
}

func newLogins(password Password) *logins {
	return &logins{password: password, now: time.Now, byToken: map[[sha256.Size]byte]login{}}
}

type loginRequest struct {
	Password string `json:"password"`
}

type loginAnswer struct {
	Token string `json:"token"`
}

func (l *logins) logIn(r *http.Request) (loginAnswer, error) {
	request, err := readBody[loginRequest](r, maxLoginBytes)
	if err != nil || !l.password.Required() {
		return loginAnswer{}, err
	}
	if !l.password.Admits([]byte(request.Password)) {
		return loginAnswer{}, refusal{http.StatusUnauthorized, "That is not the password."}
	}
	token := rand.Text()
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.byToken) == maxLogins {
		l.endOldest()
	}
	l.byToken[sha256.Sum256([]byte(token))] = login{[]byte(request.Password), l.now()}
	return loginAnswer{token}, nil
}

func (l *logins) endOldest() {
	var oldest [sha256.Size]byte
	since := l.now()
	for hash, other := range l.byToken {
		if !other.began.After(since) {
			oldest, since = hash, other.began
		}
	}
	delete(l.byToken, oldest)
}

func tokenHash(r *http.Request) [sha256.Size]byte {
	return sha256.Sum256([]byte(r.Header.Get(tokenHeader)))
}

func (l *logins) logOut(r *http.Request) (struct{}, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.byToken, tokenHash(r))
	return struct{}{}, nil
}

func (l *logins) admits(r *http.Request) bool {
	l.mu.Lock()
	found, ok := l.byToken[tokenHash(r)]
	l.mu.Unlock()
	return !l.password.Required() || ok && l.now().Sub(found.began) < loginFor && l.password.Admits(found.password)
}

func (l *logins) require(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !l.admits(r) {
			http.Error(w, "Log in first.", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}
