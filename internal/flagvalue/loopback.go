package flagvalue

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// A Resolver is net.Resolver's LookupNetIP.
type Resolver func(ctx context.Context, network, host string) ([]netip.Addr, error)

var errExposed = errors.New("other machines could reach this port, and nothing protects it")

// LoopbackOnly fails unless only this machine can reach listen. It replaces a
// host name with the address that was checked, since a second lookup could give another.
func LoopbackOnly(ctx context.Context, lookup Resolver, listen string) (string, error) {
	a, err := ParseAddress(listen)
	if err != nil {
		return "", err
	}
	if a.wildcard() {
		return "", errExposed
	}
	ip, err := netip.ParseAddr(a.host)
	ips := []netip.Addr{ip}
	if err != nil {
		if ips, err = lookup(ctx, "ip", a.host); err != nil {
			return "", fmt.Errorf("cannot tell whether this is loopback (%w)", err)
		}
	}
	if len(ips) == 0 || slices.ContainsFunc(ips, func(ip netip.Addr) bool { return !ip.IsLoopback() }) {
		return "", errExposed
	}
	// Like net.Listen, prefer IPv4.
	first4 := slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() })
	a.host = ips[max(first4, 0)].Unmap().String()
	return a.String(), nil
}
