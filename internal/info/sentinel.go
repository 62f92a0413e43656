package info

import (
	"net"

	"github.com/raftlist/raftlist/internal/resp"
)

// A Master is what a Sentinel reports of the one that it watches.
type Master struct {
	Name string
	// Describe returns the value of INFO's field master0.
	Describe func() string
}

var sentinelSections = []section{
	{"Server", (*report).server},
	{"Clients", (*report).clients},
	{"Stats", (*report).stats},
	{"CPU", (*report).cpu},
	{"Sentinel", (*report).sentinel},
}

// AsSentinel returns a reporter for a port at addr that is a Sentinel and nothing else.
func (p *Reporter) AsSentinel(addr net.Addr, master Master) *Reporter {
	sentinel := *p
	sentinel.addr, sentinel.sections, sentinel.master = addr, sentinelSections, &master
	return &sentinel
}

// Mode returns Redis's word for what kind of server this is.
func (p *Reporter) Mode() string {
	if p.master != nil {
		return "sentinel"
	}
	return "standalone"
}

func (r *report) sentinel() {
	r.number("sentinel_masters", 1)
	r.number("sentinel_tilt", 0)
	r.number("sentinel_tilt_since_seconds", -1)
	r.number("sentinel_running_scripts", 0)
	r.number("sentinel_scripts_queue_length", 0)
	r.number("sentinel_simulate_failure_flags", 0)
	r.field("master0", r.master.Describe())
}

func (m *Master) appendRole(dst []byte) []byte {
	return resp.AppendStringArray(resp.AppendBulkString(resp.AppendArray(dst, 2), "sentinel"), m.Name)
}
