package transport

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
)

// tlsHandshakeRecord is how a TLS connection begins.
const tlsHandshakeRecord = "\x16\x03"

var (
	errOnlyWeUseTLS  = errors.New("this node uses peer TLS and the other end does not; give every node --peer-tls-cert, --peer-tls-key and --peer-tls-ca")
	errOnlyItUsesTLS = errors.New("the other end uses TLS and this node does not; give every node --peer-tls-cert, --peer-tls-key and --peer-tls-ca")
	errItsCert       = errors.New("the other end's certificate does not pass this node's --peer-tls-ca")
	errTLSRefused    = errors.New("the other end refused TLS; check this node's --peer-tls-cert against its --peer-tls-ca")
	errNoTLS         = errors.New("the TLS handshake failed")
)

// TLS is a node's side of mutual TLS 1.3.
type TLS struct{ config atomic.Pointer[tls.Config] }

// Replace makes later handshakes use the settings of next. Open connections stay.
func (t *TLS) Replace(next *TLS) { t.config.Store(next.config.Load()) }

// NewTLS returns settings under which a node shows cert, and takes for a peer
// whoever shows a certificate that roots vouch for. It fails if cert is not one.
//
// Names are not compared: addresses change, and nodes may share a certificate.
func NewTLS(cert tls.Certificate, roots *x509.CertPool) (*TLS, error) {
	if roots == nil {
		return nil, errors.New("no certificate authority is given") // x509 would trust the system's.
	}
	if err := verifyChain(cert.Certificate, roots); err != nil {
		return nil, err
	}
	t := new(TLS)
	t.config.Store(&tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{cert},
		// These two leave the checking, in both directions, to the function below.
		InsecureSkipVerify: true,
		ClientAuth:         tls.RequireAnyClientCert,
		VerifyPeerCertificate: func(chain [][]byte, _ [][]*x509.Certificate) error {
			if err := verifyChain(chain, roots); err != nil {
				return fmt.Errorf("%w: %w", errItsCert, err)
			}
			return nil
		},
		// A resumed session would skip that function.
		SessionTicketsDisabled: true,
	})
	return t, nil
}

// verifyChain wants a certificate that is good for both ends of a connection,
// so that one issued to a mere client does not make its holder a peer.
func verifyChain(chain [][]byte, roots *x509.CertPool) error {
	var leaf *x509.Certificate
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
	for _, der := range chain {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		if leaf == nil {
			leaf = cert
		}
		options.Intermediates.AddCert(cert)
	}
	if leaf == nil {
		return errors.New("there is no certificate")
	}
	for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
		options.KeyUsages = []x509.ExtKeyUsage{usage}
		_, err := leaf.Verify(options)
		invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](err)
		switch {
		case isInvalid && invalid.Reason == x509.IncompatibleUsage:
			return errors.New("a peer certificate must allow both serverAuth and clientAuth")
		case isInvalid && invalid.Reason == x509.Expired:
			// x509's own words hold the time of day, so each attempt would be logged as news.
			return fmt.Errorf("it is valid only from %v to %v", invalid.Cert.NotBefore, invalid.Cert.NotAfter)
		case err != nil:
			return err
		}
	}
	return nil
}

// client and server return raw itself when t is nil.
func (t *TLS) client(raw net.Conn) (net.Conn, error) {
	if t == nil {
		return raw, nil
	}
	conn := tls.Client(raw, t.config.Load())
	return conn, explainTLS(conn.Handshake())
}

func (t *TLS) server(raw net.Conn) (net.Conn, error) {
	if t == nil {
		return raw, nil
	}
	conn := tls.Server(raw, t.config.Load())
	err := explainTLS(conn.Handshake())
	if errors.Is(err, errOnlyWeUseTLS) {
		_ = writeGreeting(raw, greeting{NeedsTLS: true})
	}
	return conn, err
}

// explainTLS words the outcome of a TLS handshake for an operator.
func explainTLS(err error) error {
	header, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case err == nil || errors.Is(err, errItsCert):
		return err
	case notTLS && strings.HasPrefix(magic, string(header.RecordHeader[:])):
		return errOnlyWeUseTLS
	case notTLS:
		return errNotPeerPort
	case hungUp(err):
		return explainAlert(err)
	}
	return fmt.Errorf("%w: %w", errNoTLS, err)
}

// explainAlert recognises a TLS alert from the other end. A dialler whose
// certificate is refused gets it only at its first read after the handshake.
func explainAlert(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return fmt.Errorf("%w (%w)", errTLSRefused, op.Err)
	}
	return err
}
