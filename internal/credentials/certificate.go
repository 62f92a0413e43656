package credentials

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Certificate describes one that a node shows or trusts.
type Certificate struct {
	Flag    string // that names its file
	Subject string
	// Fingerprint is the start of its SHA-256, which tells a renewed one from the old.
	Fingerprint string
	NotAfter    time.Time
}

// describe leaves out repeats, and whatever is not a certificate.
func describe(f File, encoded [][]byte) (all []Certificate) {
	for _, der := range encoded {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			continue
		}
		sum := sha256.Sum256(der)
		c := Certificate{f.Flag, strings.ToValidUTF8(cert.Subject.String(), "?"), hex.EncodeToString(sum[:8]), cert.NotAfter}
		if !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	return all
}

func checkDates(cert *x509.Certificate) error {
	if now := time.Now(); now.Before(cert.NotBefore) || now.After(cert.NotAfter) {
		return fmt.Errorf("the certificate is valid only from %v to %v", cert.NotBefore, cert.NotAfter)
	}
	return nil
}
