package testcluster

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

// ExpectPage waits until addr serves the console's page.
func ExpectPage(t testing.TB, addr string) {
	t.Helper()
	// The zero Transport uses no proxy, whatever the environment says.
	browser := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience}
	Eventually(t, func() error {
		response, err := browser.Get("http://" + addr)
		if err != nil {
			return err
		}
		defer response.Body.Close() //nolint:errcheck // It was only read.
		page, err := io.ReadAll(response.Body)
		if err == nil && !strings.Contains(string(page), "<title>raftlist</title>") {
			err = fmt.Errorf("%s answered %s: %s", addr, response.Status, page)
		}
		return err
	})
}
