package dist

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"regexp"
	"sync"
	"time"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

const (
	// maxConnections bounds the peers served at once. More wait to be accepted.
	maxConnections   = 1024
	handshakeTimeout = 10 * time.Second
	// defaultSilence is eight of the intervals at which Erlang ticks by default.
	defaultSilence = 2 * time.Minute
	acceptBackoff  = 100 * time.Millisecond
)

// Node describes an Erlang node. Do not change it while it serves.
type Node struct {
	// Name is name@host. Peers must call the node by exactly this name.
	Name   string
	Cookie string
	// Processes are the registered processes. They live as long as the node.
	Processes map[term.Atom]Process
	// MaxMessage bounds a packet, in bytes. Zero means [etf.MaxSize].
	MaxMessage int
	// Silence is how long a peer may go without sending even a tick, or without
	// reading, before it counts as lost. Zero means two minutes.
	Silence time.Duration
	// Log, if set, is told why a connection was refused or dropped.
	Log *log.Logger
}

var longName = regexp.MustCompile(`^[\w-]+@[\w-]+(\.[\w-]+)+$`)

// CheckName returns an error unless name is a long node name.
func CheckName(name string) error {
	if len(name) > 255 || !longName.MatchString(name) {
		return fmt.Errorf("bad node name %q: write name@host, where host is an IPv4 address or a name with a dot", name)
	}
	return nil
}

// Serve accepts peers until ctx is done or the listener is closed. Then it
// closes the listener and every connection, and returns once they have ended.
// A peer that breaks the protocol loses its own connection and no more.
func (n *Node) Serve(ctx context.Context, listener net.Listener) {
	var connections sync.WaitGroup
	defer connections.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { listener.Close() })

	// The creation tells this node's pids from those of an earlier one. Values
	// below 4 are reserved.
	id := identity{name: n.Name, cookie: n.Cookie, creation: max(4, randomUint32())}
	slots := make(chan struct{}, maxConnections)
	for {
		socket, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			n.logf("accepting a connection: %v", err)
			time.Sleep(acceptBackoff)
			continue
		}
		slots <- struct{}{}
		connections.Add(1)
		go func() {
			defer connections.Done()
			n.serve(ctx, id, socket)
			<-slots
		}()
	}
}

func (n *Node) serve(ctx context.Context, id identity, socket net.Conn) {
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { hangUp(socket) })()

	socket.SetDeadline(time.Now().Add(handshakeTimeout))
	peer, err := id.accept(socket, randomUint32())
	if err == nil {
		err = newConn(n, id, peer, socket).serve()
	}
	if !errors.Is(err, io.EOF) && ctx.Err() == nil {
		n.logf("dropped the connection from %v: %v", socket.RemoteAddr(), err)
	}
}

// hangUp lets the peer read what was sent and close its side. Closing at once
// could reset the connection and lose the last replies.
func hangUp(socket net.Conn) {
	const grace = 2 * time.Second
	if tcp, ok := socket.(*net.TCPConn); ok && tcp.CloseWrite() == nil {
		time.Sleep(grace)
	}
	socket.Close()
}

func (n *Node) process(name term.Term) Process {
	atom, _ := name.(term.Atom)
	if atom == "net_kernel" {
		return netKernel
	}
	return n.Processes[atom]
}

func (n *Node) maxMessage() int        { return cmp.Or(n.MaxMessage, etf.MaxSize) }
func (n *Node) silence() time.Duration { return cmp.Or(n.Silence, defaultSilence) }

func (n *Node) logf(format string, args ...any) {
	if n.Log != nil {
		n.Log.Printf(format, args...)
	}
}
