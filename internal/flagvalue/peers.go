package flagvalue

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/raftlist/raftlist/cluster"
)

// IDs appear in INFO, logs and --peers, so they hold nothing that needs quoting.
var validID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)

// IsName reports whether s may be a node's ID, or the cluster's name.
func IsName(s string) bool { return validID.MatchString(s) }

// CheckID checks a node's ID.
func CheckID(id string) error {
	if !IsName(id) {
		return fmt.Errorf("%q is not a node ID: use 1 to 64 letters, digits, '.', '_' or '-'", id)
	}
	return nil
}

// ParsePeers parses ID=HOST:PORT entries separated by commas.
func ParsePeers(list string) ([]cluster.Peer, error) {
	var peers []cluster.Peer
	ids, owners := map[string]bool{}, map[Address]string{}
	for entry := range strings.SplitSeq(list, ",") {
		if entry = strings.TrimSpace(entry); entry == "" {
			continue
		}
		id, addr, err := parsePeer(entry)
		if err != nil {
			return nil, err
		}
		if ids[id] {
			return nil, fmt.Errorf("duplicate ID %s", id)
		}
		if owner, taken := owners[addr.canonical()]; taken {
			return nil, fmt.Errorf("duplicate address %s, given to both %s and %s", addr, owner, id)
		}
		ids[id], owners[addr.canonical()] = true, id
		peers = append(peers, cluster.Peer{ID: id, Addr: addr.String()})
	}
	// A template that expanded to "," must not start a cluster of one.
	if len(peers) == 0 && list != "" {
		return nil, errors.New("no node is listed")
	}
	return peers, nil
}

func parsePeer(entry string) (string, Address, error) {
	id, hostPort, ok := strings.Cut(entry, "=")
	if !ok {
		return "", Address{}, fmt.Errorf("%q is not ID=HOST:PORT", entry)
	}
	id = strings.TrimSpace(id)
	if err := CheckID(id); err != nil {
		return "", Address{}, err
	}
	addr, err := ParseDialable(strings.TrimSpace(hostPort))
	if err != nil {
		return "", Address{}, fmt.Errorf("%s: %w", id, err)
	}
	return id, addr, nil
}
