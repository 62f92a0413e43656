package admin

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/flagvalue"
	"github.com/raftlist/raftlist/internal/terminal"
)

const (
	readyTimeout   = 5 * time.Second
	maxReasonBytes = 200
)

// Ready returns an error unless the node with this --http-listen serves.
func Ready(ctx context.Context, listen string) error {
	if _, err := flagvalue.ParseAddress(listen); err != nil {
		return fmt.Errorf("--http-listen: %w", err)
	}
	// Go dials this machine for a wildcard address, so listen can be used as it is.
	dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, listen)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/readyz", nil)
	if err != nil {
		return err
	}
	client := http.Client{Transport: &http.Transport{DialContext: dial}, Timeout: readyTimeout}
	response, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("no answer from --http-listen %s: %w", listen, terminal.Cause(err))
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	if response.StatusCode == http.StatusOK {
		return nil
	}
	reason, _ := io.ReadAll(io.LimitReader(response.Body, maxReasonBytes))
	return fmt.Errorf("the node is not ready: %s", strings.TrimSpace(string(reason)))
}
