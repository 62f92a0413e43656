// Package flagvalue parses and checks what operators type as the values of
// flags: addresses, lists of peers and sizes. Its errors say how to mend a value.
package flagvalue

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/terminal"
)

// An Address is a checked HOST:PORT. Host names are kept as typed, because
// what they resolve to may change while the node runs.
type Address struct {
	host string
	port uint16
}

// ParseAddress parses HOST:PORT. The host may be empty, and the port 0.
func ParseAddress(s string) (Address, error) {
	host, port, err := net.SplitHostPort(s)
	if err != nil || strings.ContainsFunc(host, func(r rune) bool { return r <= ' ' || r > '~' || r == '/' || r == '=' }) {
		return Address{}, fmt.Errorf("%q is not HOST:PORT (an IPv6 host goes in brackets, as in [::1]:7379)", s)
	}
	n, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return Address{}, fmt.Errorf("the port in %q is not a number from 0 to 65535", s)
	}
	return Address{host, uint16(n)}, nil
}

// ParseAddresses checks HOST:PORT entries separated by commas, and returns each once.
func ParseAddresses(list string) (addrs []string, err error) {
	for entry := range strings.SplitSeq(list, ",") {
		if entry = strings.TrimSpace(entry); entry == "" || slices.Contains(addrs, entry) {
			continue
		}
		if _, err := ParseAddress(entry); err != nil {
			return nil, err
		}
		addrs = append(addrs, entry)
	}
	if len(addrs) == 0 {
		return nil, errors.New("no HOST:PORT is listed")
	}
	return addrs, nil
}

func (a Address) String() string {
	return net.JoinHostPort(a.host, strconv.Itoa(int(a.port)))
}

// canonical gives different spellings of one address the same value.
func (a Address) canonical() Address {
	if ip, err := netip.ParseAddr(a.host); err == nil {
		a.host = ip.Unmap().String()
	}
	a.host = strings.ToLower(a.host)
	return a
}

func (a Address) wildcard() bool {
	host := a.canonical().host
	return host == "" || host == "0.0.0.0" || host == "::"
}

// ParseDialable parses an address that others will be told to connect to.
func ParseDialable(s string) (Address, error) {
	a, err := ParseAddress(s)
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

// An Endpoint is a pair of flags: where to listen, and what to tell others.
type Endpoint struct {
	ListenFlag, Listen       string
	AdvertiseFlag, Advertise string
	// SameHostAs, if set, is an address whose host stands in for a wildcard in Listen.
	SameHostAs string
}

// Advertised checks both flags and returns the address to tell others. It is
// empty when that depends on the port the kernel picks.
func (e Endpoint) Advertised() (string, error) {
	listen, err := ParseAddress(e.Listen)
	if other, bad := ParseAddress(e.SameHostAs); bad == nil && listen.wildcard() && listen.port != 0 {
		listen.host = other.host
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("%s: %w", e.ListenFlag, err)
	case e.Advertise != "":
		advertise, err := ParseDialable(e.Advertise)
		if err != nil {
			return "", fmt.Errorf("%s: %w", e.AdvertiseFlag, err)
		}
		return advertise.String(), nil
	case listen.wildcard():
		return "", fmt.Errorf("%s %s is a wildcard address, which others cannot dial: set %s to this node's HOST:PORT",
			e.ListenFlag, listen, e.AdvertiseFlag)
	case listen.port == 0:
		return "", nil
	}
	return listen.String(), nil
}

// ListenError words a failure to listen in terms of the flag that chose addr.
func ListenError(flag, addr string, err error) error {
	return fmt.Errorf("cannot listen on %s: %w; choose another with %s", addr, terminal.Cause(err), flag)
}
