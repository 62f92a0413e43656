package admin

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestReadyFollowsTheNodesAnswer(t *testing.T) {
	var ready atomic.Bool
	node := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/readyz" || !ready.Load() {
			http.Error(w, "starting", http.StatusServiceUnavailable)
		}
	}))
	addr := node.Listener.Addr().String()
	expectError := func(listen, want string) {
		t.Helper()
		if err := Ready(t.Context(), listen); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", listen, err, want)
		}
	}
	expectError(addr, "not ready: starting")
	expectError("9379", "is not HOST:PORT")
	ready.Store(true)
	for _, listen := range []string{addr, strings.Replace(addr, "127.0.0.1", "0.0.0.0", 1)} {
		if err := Ready(t.Context(), listen); err != nil {
			t.Error(err)
		}
	}
	node.Close()
	expectError(addr, "connection refused")
}
