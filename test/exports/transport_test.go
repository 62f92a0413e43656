package exports

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

func _() {
	const _ transport.Service = transport.Control
	is[*error](&transport.ErrOtherCluster)
	is[func(transport.Config) (*transport.Port, error)](transport.Listen)
	is[func(tls.Certificate, *x509.CertPool) (*transport.TLS, error)](transport.NewTLS)
	is[func(string) transport.Address](transport.ParseAddress)
	const _ transport.Service = transport.Raft
	const _ transport.Service = transport.Session
}

func _(v *transport.Address) {
	is[*string](&v.Member)
	is[*string](&v.HostPort)
	isComparable(*v)
	is[func(transport.Address) string](transport.Address.Network)
	is[func(transport.Address) string](transport.Address.String)
}

func _(v *transport.Config) {
	is[*string](&v.Listen)
	is[*string](&v.Member)
	is[*string](&v.Secret)
	is[**transport.TLS](&v.TLS)
	is[*hclog.Logger](&v.Logger)
	isComparable(*v)
}

func _(v *transport.Conn) {
	is[*net.Conn](&v.Conn)
	is[*string](&v.Member)
	is[func(*transport.Conn) error]((*transport.Conn).Close)
	is[func(transport.Conn) net.Addr](transport.Conn.LocalAddr)
	is[func(transport.Conn, []byte) (int, error)](transport.Conn.Read)
	is[func(transport.Conn) net.Addr](transport.Conn.RemoteAddr)
	is[func(transport.Conn, time.Time) error](transport.Conn.SetDeadline)
	is[func(transport.Conn, time.Time) error](transport.Conn.SetReadDeadline)
	is[func(transport.Conn, time.Time) error](transport.Conn.SetWriteDeadline)
	is[func(transport.Conn, []byte) (int, error)](transport.Conn.Write)
}

func _(v *transport.Port) {
	is[func(*transport.Port) string]((*transport.Port).Addr)
	is[func(*transport.Port)]((*transport.Port).Close)
	is[func(*transport.Port, context.Context, transport.Address, transport.Service) (*transport.Conn, error)]((*transport.Port).Dial)
	is[func(*transport.Port, string)]((*transport.Port).Disconnect)
	is[func(*transport.Port, func(transport.Service, *transport.Conn))]((*transport.Port).Serve)
	is[func(*transport.Port, string)]((*transport.Port).SetCluster)
	is[func(*transport.Port, transport.Address, time.Duration) raft.StreamLayer]((*transport.Port).StreamLayer)
}

func _(v *transport.Service) {
	is[*string]((*string)(v))
}

var _ *transport.TLS
