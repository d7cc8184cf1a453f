// Package bridge is the analyzer as an Erlang node: requests in, results out.
//
// A [Server] is the registered process soter, and answers as a gen_server does.
// It queues each request, asks the client for modules as the analysis needs
// them, and cancels the work when the client goes away. It knows nothing of how
// verdicts are reached. docs/internals/protocol.md defines the messages.
package bridge

import (
	"cmp"
	"context"
	"log"
	"net"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/bridge/dist"
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// Protocol is the version of the messages. Plugin and analyzer must agree on it.
const Protocol = 1

// ServerName is the name under which the node's process is registered.
const ServerName term.Atom = "soter"

// The defaults of [Config].
const (
	DefaultWorkers    = 2
	DefaultQueue      = 32
	DefaultMaxRequest = 512 << 20
)

// VerifyFunc has the contract of analyzer.Verify.
type VerifyFunc func(context.Context, analyzer.Program, analyzer.Options) ([]result.Entry, error)

// Config describes a node.
type Config struct {
	// Name is the node's long name, and Cookie the secret that clients must know.
	Name, Cookie string
	Verify       VerifyFunc
	// Version is the release, told to clients that ask.
	Version string
	// Workers is the number of requests served at once. Zero is the default.
	Workers int
	// Queue is the number of requests that may wait. More are answered busy.
	Queue int
	// MaxRequest bounds the bytes of each message, and of all the modules of one
	// request without compression. Zero is the default.
	MaxRequest int
	// Log, if set, is told of dropped connections and of internal errors.
	Log *log.Logger
}

// Server is an analyzer node.
type Server struct {
	config Config
	queue  *queue
	jobs   jobTable
}

// NewServer returns a node that does not yet listen.
func NewServer(config Config) *Server {
	config.Workers = cmp.Or(config.Workers, DefaultWorkers)
	config.MaxRequest = cmp.Or(config.MaxRequest, DefaultMaxRequest)
	return &Server{config: config, queue: newQueue(config.Workers, config.Queue)}
}

// Serve answers clients until ctx is done, and then drops them, which cancels
// their work. It closes the listener.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	node := dist.Node{
		Name:       s.config.Name,
		Cookie:     s.config.Cookie,
		Processes:  map[term.Atom]dist.Process{ServerName: s.receive},
		MaxMessage: s.maxMessage(),
		Log:        s.config.Log,
	}
	node.Serve(ctx, listener)
}

// Drain makes the server refuse new requests. The channel is closed when every
// request that it had accepted has been answered.
func (s *Server) Drain() <-chan struct{} { return s.queue.drain() }

func (s *Server) maxMessage() int { return min(s.config.MaxRequest, etf.MaxSize) }
