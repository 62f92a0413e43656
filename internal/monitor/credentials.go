package monitor

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/raftlist/raftlist/internal/credentials"
)

// WatchCredentials reports on the node's certificates and reloads. Call it once.
func (m *Monitor) WatchCredentials(set *credentials.Set) {
	m.registry.MustRegister(credentialsCollector{set})
}

type credentialsCollector struct{ set *credentials.Set }

func (credentialsCollector) Describe(chan<- *prometheus.Desc) {}

func (c credentialsCollector) Collect(out chan<- prometheus.Metric) {
	s := scrape{out}
	s.gauge("credentials_stale", "1 if the last reload met a bad file, and left an old value in force.", oneIf(c.set.Stale()))
	for _, cert := range c.set.Certificates() {
		// A Duration cannot reach the year 9999, which stands for no expiry.
		seconds := float64(cert.NotAfter.Unix() - time.Now().Unix())
		s.gauge("certificate_remaining_seconds", "Time until a certificate that is in force expires.", seconds,
			"flag", cert.Flag, "subject", cert.Subject, "fingerprint", cert.Fingerprint)
	}
}
