package dist

import (
	"bytes"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// A recorder is a socket that keeps what is written to it.
type recorder struct {
	net.Conn
	written bytes.Buffer
}

func (r *recorder) Write(p []byte) (int, error)      { return r.written.Write(p) }
func (r *recorder) SetWriteDeadline(time.Time) error { return nil }

// Whatever a connected peer sends, the node answers only with whole packets.
func FuzzPacket(f *testing.F) {
	const peer = "raw@127.0.0.1"
	pid, ref := etf.Pid{Node: peer}, etf.Ref{Node: peer, Words: 3}
	from := term.Tuple{pid, &term.Cons{Head: term.Atom("alias"), Tail: ref}}
	for _, terms := range [][]byte{
		slices.Concat(encoded(f, opRegSend, pid, term.Atom(""), term.Atom("net_kernel")),
			encoded(f, term.Atom("$gen_call"), from, term.Tuple{term.Atom("is_auth"), term.Atom(peer)})),
		encoded(f, opMonitor, pid, term.Atom("absent"), ref),
		encoded(f, opMonitorExit, pid, pid, ref, term.Atom("normal")),
		encoded(f, opUnlink, term.Int(1), pid, pid),
	} {
		f.Add(append([]byte{passThrough}, terms...))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		socket := &recorder{}
		newConn(&Node{MaxMessage: 1 << 16}, identity{name: testName}, peer, socket).receive(input)
		for {
			answer, err := readPacket(&socket.written, etf.MaxSize)
			if err == io.EOF {
				return
			}
			if err == nil && len(answer) > 0 {
				_, _, err = etf.DecodeFirst(answer[1:], etf.MaxSize)
			}
			if err != nil {
				t.Fatalf("answered %q: %v", answer, err)
			}
		}
	})
}
