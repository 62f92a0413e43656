package credentials

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/raftlist/raftlist/internal/terminal"
)

const (
	// maxSecretFileBytes keeps a password well within a request before AUTH.
	maxSecretFileBytes = 4 << 10
	maxPEMFileBytes    = 1 << 20
)

// A File is a file and the flag that named it. Its errors name both,
// and never show what the file holds.
type File struct{ Flag, Path string }

func (f File) given() bool { return f.Path != "" }

func (f File) String() string { return f.Flag + " " + f.Path }

// text returns the file as UTF-8 with no byte-order mark and no space around it.
func (f File) text(limit int) ([]byte, error) {
	raw, err := readAtMost(f.Path, limit+1)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", f, terminal.Cause(err))
	}
	if len(raw) > limit {
		return nil, fmt.Errorf("%v: the file is larger than %d KiB; check that it is the right one", f, limit>>10)
	}
	text, _, err := transform.Bytes(textunicode.BOMOverride(transform.Nop), raw)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", f, err)
	}
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return nil, fmt.Errorf("%v: the file is empty", f)
	}
	return text, nil
}

// readAtMost does not ask for the size, which a pipe or a device does not have.
func readAtMost(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	return io.ReadAll(io.LimitReader(file, int64(limit)))
}

// checkRereadable refuses a pipe or a terminal, on which a second read would wait for ever.
func (f File) checkRereadable() error {
	if info, err := os.Stat(f.Path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return fmt.Errorf("%v: only a regular file can be read again", f)
	}
	return nil
}

// Secret returns the file's first secret, or "" if no file was given.
func (f File) Secret() (string, error) {
	if !f.given() {
		return "", nil
	}
	secrets, err := f.secrets()
	if err != nil {
		return "", err
	}
	return secrets[0], nil
}

// notASecret matches what people put above or below a secret: a comment, a
// heading, a setting or the user's name. Taking that for a second one would let anybody in.
var notASecret = regexp.MustCompile(`(?i)^(#|//|;|--|\[.*\]$|default$|(user(name)?|password|secret|requirepass)\s*([:=\s]|$))`)

// secrets returns the file's one line, or its two while one replaces the other.
func (f File) secrets() (lines []string, _ error) {
	text, err := f.text(maxSecretFileBytes)
	if err != nil {
		return nil, err
	}
	// Guessing at another encoding could give a secret that nobody can type.
	if bytes.ContainsFunc(text, func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) && !unicode.IsSpace(r) }) {
		return nil, fmt.Errorf("%v: the file is not text; save it as UTF-8, or make one with `openssl rand -hex 32`", f)
	}
	for line := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == '\r' || r == '\n' }) {
		// A mark remains where Windows files were concatenated.
		if line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")); line != "" {
			lines = append(lines, line)
		}
	}
	switch {
	case len(lines) == 0:
		return nil, fmt.Errorf("%v: the file is empty", f)
	case len(lines) > 2 || len(lines) == 2 && slices.ContainsFunc(lines, notASecret.MatchString):
		return nil, fmt.Errorf("%v: the file has several lines; it must hold the secret alone, or the old and the new on a line each, with no comment or name", f)
	}
	return slices.Compact(lines), nil
}

// pemText also drops what encoding/pem would skip a block for: indentation,
// lone CRs, and the marks that remain when Windows files are concatenated.
func (f File) pemText() ([]byte, error) {
	text, err := f.text(maxPEMFileBytes)
	if err != nil {
		return nil, err
	}
	var clean []byte
	for line := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' || r == '\ufeff' }) {
		clean = append(append(clean, bytes.TrimSpace(line)...), '\n')
	}
	blocks := 0
	for block, rest := pem.Decode(clean); block != nil; block, rest = pem.Decode(rest) {
		if strings.Contains(block.Type+block.Headers["Proc-Type"], "ENCRYPTED") {
			return nil, fmt.Errorf("%v: the key has a passphrase; remove it with `openssl pkey`", f)
		}
		blocks++
	}
	if blocks == 0 || blocks != bytes.Count(clean, []byte("-----BEGIN ")) {
		return nil, fmt.Errorf("%v: the file is not PEM text (-----BEGIN ...), or is damaged", f)
	}
	return clean, nil
}

// authorities returns the certificates in the file.
func (f File) authorities() (*x509.CertPool, []Certificate, error) {
	text, err := f.pemText()
	if err != nil {
		return nil, nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, nil, fmt.Errorf("%v: the file holds no valid certificate", f)
	}
	var encoded [][]byte
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		encoded = append(encoded, block.Bytes)
	}
	return pool, describe(f, encoded), nil
}

func loadKeyPair(cert, key File) (tls.Certificate, error) {
	if !cert.given() || !key.given() {
		return tls.Certificate{}, fmt.Errorf("TLS needs both %s and %s", cert.Flag, key.Flag)
	}
	certText, err := cert.pemText()
	if err != nil {
		return tls.Certificate{}, err
	}
	keyText, err := key.pemText()
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(certText, keyText)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%v and %v: %w", cert, key, err)
	}
	return pair, nil
}

// LoadDiallerTLS returns the settings for connecting to a server. Without ca it
// trusts the system's authorities, and without cert and key it shows no certificate.
func LoadDiallerTLS(ca, cert, key File) (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12}
	if cert.given() || key.given() {
		pair, err := loadKeyPair(cert, key)
		if err != nil {
			return nil, err
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if ca.given() {
		config.RootCAs, _, err = ca.authorities()
	}
	return config, err
}
