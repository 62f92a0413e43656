// Package transport is a node's peer port.
//
// One listener carries every kind of traffic between nodes. Each connection
// starts with a handshake in which the dialler names the [Service] it wants,
// its cluster and the member it expects to find. So a node never talks Raft
// with another cluster, or with a wiped node that took over an old address.
//
// With a secret, both ends then prove that they know it, without sending it.
// With [TLS], the whole connection runs inside mutual TLS. Either keeps a
// stranger from every service; only TLS protects what follows the handshake.
//
// Addresses are kept as typed and resolved at every dial.
package transport
