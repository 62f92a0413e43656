package importer

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// A Source is the Redis to import from. Only its address may be printed.
type Source struct {
	addr           string
	user, password string
	tls            *tls.Config
	only           *int // The one database to import, if the URL names one.
}

// errSourceURL quotes nothing, since any part of a malformed URL may be the password.
var errSourceURL = errors.New("the source must be redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss://… for TLS, " +
	"with any /, ?, #, % or space in the password percent-encoded")

// ParseSource reads the URL of a Redis. A password that is not empty takes the
// place of the URL's, and config is for a URL that asks for TLS, or nil.
func ParseSource(rawURL, password string, config *tls.Config) (s Source, err error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Scheme != "redis" && u.Scheme != "rediss" || u.Hostname() == "" || strings.ContainsAny(rawURL, "?#") {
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

	if u.Scheme == "rediss" {
		s.tls = cmp.Or(config, &tls.Config{MinVersion: tls.VersionTLS12})
	} else if config != nil {
		return s, errors.New("the --source-tls flags need a source that begins with rediss://")
	}
	return s, nil
}

func (s Source) dial(ctx context.Context) (*redisConn, error) {
	r, err := dialRedis(ctx, s.addr, s.tls)
	if err != nil {
		return nil, s.failure(err)
	}
	switch {
	case s.user != "":
		r.send("AUTH", s.user, s.password)
	case s.password != "":
		r.send("AUTH", s.password)
	default:
		return r, nil
	}
	// The reply is not shown: a server that lacks AUTH repeats its arguments.
	if reply := r.line(); reply != "+OK" {
		r.fail(errors.New("it did not accept the user and password"))
	}
	return r, nil
}

func (s Source) failure(err error) error {
	hint := ""
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		hint = "; name its authority with --source-tls-ca"
	} else if strings.HasPrefix(err.Error(), "NOAUTH") {
		hint = " Give the password in the URL, or with --source-password-file"
	}
	return fmt.Errorf("reading Redis at %s: %w%s", s.addr, err, hint)
}

var keyspaceLine = regexp.MustCompile(`(?m)^db(\d{1,9}):keys=(\d{1,18})`)

// databases returns those to import, and how many keys they hold.
func (s Source) databases(r *redisConn) (numbers []int, keys int) {
	r.send("INFO", "keyspace")
	info, _ := r.bulk(r.line(), pieceBytes)
	for _, match := range keyspaceLine.FindAllStringSubmatch(info, -1) {
		number, _ := strconv.Atoi(match[1]) // The pattern admits only numbers.
		count, _ := strconv.Atoi(match[2])
		if s.only == nil || *s.only == number {
			numbers, keys = append(numbers, number), keys+count
		}
	}
	return numbers, keys
}
