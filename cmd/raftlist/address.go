package main

import (
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/terminal"
)

// An address is a checked HOST:PORT. Host names are kept as typed, because
// what they resolve to may change while the node runs.
type address struct {
	host string
	port uint16
}

func parseAddress(s string) (address, error) {
	host, port, err := net.SplitHostPort(s)
	if err != nil || strings.ContainsFunc(host, func(r rune) bool { return r <= ' ' || r > '~' || r == '/' || r == '=' }) {
		return address{}, fmt.Errorf("%q is not HOST:PORT (an IPv6 host goes in brackets, as in [::1]:7379)", s)
	}
	n, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return address{}, fmt.Errorf("the port in %q is not a number from 0 to 65535", s)
	}
	return address{host, uint16(n)}, nil
}

func (a address) String() string {
	return net.JoinHostPort(a.host, strconv.Itoa(int(a.port)))
}

// canonical gives different spellings of one address the same value.
func (a address) canonical() address {
	if ip, err := netip.ParseAddr(a.host); err == nil {
		a.host = ip.Unmap().String()
	}
	a.host = strings.ToLower(a.host)
	return a
}

func (a address) wildcard() bool {
	host := a.canonical().host
	return host == "" || host == "0.0.0.0" || host == "::"
}

// parseDialable parses an address that others will be told to connect to.
func parseDialable(s string) (address, error) {
	a, err := parseAddress(s)
	switch {
	case err != nil:
		return a, err
	case a.wildcard():
		return a, fmt.Errorf("%s is a wildcard address, which others cannot dial: name the host", a)
	case a.port == 0:
		return a, fmt.Errorf("%s has port 0, which others cannot dial", a)
	}
	return a, nil
}

// An endpoint is a pair of flags: where to listen, and what to tell others.
type endpoint struct {
	listenFlag, listen       string
	advertiseFlag, advertise string
}

// advertised checks both flags and returns the address to tell others. It is
// empty when that depends on the port the kernel picks.
func (e endpoint) advertised() (string, error) {
	listen, err := parseAddress(e.listen)
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: %w", e.listenFlag, err)
	case e.advertise != "":
		advertise, err := parseDialable(e.advertise)
		if err != nil {
			return "", fmt.Errorf("%s: %w", e.advertiseFlag, err)
		}
		return advertise.String(), nil
	case listen.wildcard():
		return "", fmt.Errorf("%s %s is a wildcard address, which others cannot dial: set %s to this node's HOST:PORT",
			e.listenFlag, listen, e.advertiseFlag)
	case listen.port == 0:
		return "", nil
	}
	return listen.String(), nil
}

// listenError words a failure to listen in terms of the flag that chose addr.
func listenError(flag, addr string, err error) error {
	return fmt.Errorf("cannot listen on %s: %w; choose another with %s", addr, terminal.Cause(err), flag)
}
