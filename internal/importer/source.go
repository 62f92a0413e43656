package importer

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
)

// A Source is the Redis to import from. Only its address may be printed.
type Source struct {
	// AllShards asks for every master of the Redis Cluster that the address is part of.
	AllShards bool

	addr           string
	user, password string
	tls            *tls.Config
	only           *int // The one database to import, if the URL names one.
}

// errSourceURL quotes nothing, since any part of a malformed URL may be the password.
var errSourceURL = errors.New("the source must be redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss://… for TLS " +
	"(valkey:// and valkeys:// mean the same), with any /, ?, #, % or space in the password percent-encoded")

var schemeHasTLS = map[string]bool{"redis": false, "rediss": true, "valkey": false, "valkeys": true}

// ParseSource reads the URL of a Redis. A password that is not empty takes the
// place of the URL's, and config is for a URL that asks for TLS, or nil.
func ParseSource(rawURL, password string, config *tls.Config) (s Source, err error) {
	u, err := url.Parse(rawURL)
	if err != nil {
		return s, errSourceURL
	}
	secure, known := schemeHasTLS[u.Scheme]
	if !known || u.Hostname() == "" || strings.ContainsAny(rawURL, "?#") {
		return s, errSourceURL
	}
	if path := strings.Trim(u.Path, "/"); path != "" {
		db, err := strconv.Atoi(path)
		if err != nil || db < 0 {
			return s, errSourceURL
		}
		s.only = &db
	}
	s.addr = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "6379"))

	inURL, hasColon := u.User.Password()
	if s.user = u.User.Username(); !hasColon && password == "" {
		s.user, inURL = "", s.user // As redis-cli reads redis://PASSWORD@HOST.
	}
	s.password = cmp.Or(password, inURL)

	if secure {
		s.tls = cmp.Or(config, &tls.Config{MinVersion: tls.VersionTLS12})
	} else if config != nil {
		return s, errors.New("the --source-tls flags need a source that begins with rediss:// or valkeys://")
	}
	return s, nil
}
