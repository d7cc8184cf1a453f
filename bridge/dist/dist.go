// Package dist is the accepting half of an Erlang node: the part of the
// distribution protocol that lets other nodes connect, ping, and exchange
// messages with a fixed set of registered processes.
//
// It follows the chapter "Distribution Protocol" of the ERTS User's Guide: the
// version 6 handshake, ticks, sends by name, pid and alias, and monitors. The
// node is hidden and opens no connection itself. It offers neither the atom
// cache nor fragments, so each packet holds one whole message.
//
// Users of the package see only [Process] and [Peer], which any other
// implementation of the protocol could provide.
package dist

import "rebar3_soter/term"

// Process handles the messages sent to a registered name. Those of one peer
// arrive in order, on one goroutine that reads nothing more until the Process
// returns. Those of different peers arrive concurrently.
type Process func(from Peer, message term.Term)

// Peer is a connected node. Its methods are safe for concurrent use.
type Peer interface {
	// Name is the name that the node gave itself.
	Name() string
	// Send delivers a message to one of the peer's pids or aliases.
	Send(to, message term.Term) error
	// Monitor calls down once if the peer's process pid ends or the connection
	// is lost, unless demonitor is called first. down must not block.
	Monitor(pid term.Term, down func()) (demonitor func())
}
