package dist

import (
	"context"
	"encoding/binary"
	"io"
	"log"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/internal/stockerl"
	"rebar3_soter/term"
)

const (
	ping     = "net_adm:ping('go@127.0.0.1')"
	patience = time.Minute
)

// logLines receives a node's log.
type logLines chan string

func (l logLines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func (l logLines) expect(t *testing.T, want string) {
	t.Helper()
	select {
	case line := <-l:
		if !strings.Contains(line, want) {
			t.Fatalf("logged %q, want %q", line, want)
		}
	case <-time.After(patience):
		t.Fatalf("%q was not logged", want)
	}
}

// startNode serves two processes: echo answers a call with its request, and
// watch monitors the pid in its call and logs its end.
func startNode(t *testing.T, node Node) (net.Listener, logLines) {
	lines := make(logLines, 100)
	node.Name, node.Cookie, node.Log = testName, testCookie, log.New(lines, "", 0)
	node.Processes = map[term.Atom]Process{
		"echo": func(from Peer, message term.Term) {
			if call, ok := AsCall(from, message); ok {
				call.Reply(call.Request)
			}
		},
		"watch": func(from Peer, message term.Term) {
			call, _ := AsCall(from, message)
			from.Monitor(call.Request, func() { lines <- "cancelled monitor" })()
			from.Monitor(call.Request, func() { lines <- "down" })
			call.Reply(term.True)
		},
	}
	listener := stockerl.Listen(t)
	ctx, cancel := context.WithCancel(context.Background())
	t.Cleanup(cancel)
	go node.Serve(ctx, listener)
	return listener, lines
}

func TestStockErl(t *testing.T) {
	listener, _ := startNode(t, Node{})
	erl := stockerl.StartNode(t, listener, testCookie)
	erl.Expect(ping, "pong")
	erl.Expect("{nodes(), nodes(hidden)}", "{[],['go@127.0.0.1']}")
	erl.Run("Echo = {echo, 'go@127.0.0.1'}")
	erl.Run("T = {self(), make_ref(), hd(erlang:ports()), fun lists:map/2, <<1:3>>, rand:bytes(3000000)}")
	erl.Expect("gen_server:call(Echo, T, 60000) =:= T", "true")
	erl.Expect("Echo ! {'$gen_call', {self(), tag}, plain}, receive Reply -> Reply end", "{tag,plain}")
	erl.Expect("try gen_server:call({nobody, 'go@127.0.0.1'}, hi, 60000) catch exit:{Why, _} -> Why end", "noproc")
}

func TestWrongCookie(t *testing.T) {
	listener, logged := startNode(t, Node{})
	erl := stockerl.StartNode(t, listener, "other")
	erl.Expect(ping, "pang")
	logged.expect(t, `"stock@127.0.0.1" has the wrong cookie`)
	erl.Expect("erlang:set_cookie(secret), "+ping, "pong")
}

func TestMonitors(t *testing.T) {
	listener, logged := startNode(t, Node{})
	erl := stockerl.StartNode(t, listener, testCookie)
	erl.Run("Watch = fun(Pid) -> gen_server:call({watch, 'go@127.0.0.1'}, Pid, 60000) end")
	erl.Run("P = spawn(timer, sleep, [infinity]), Watch(P)")
	if len(logged) > 0 {
		t.Fatalf("a live process was reported: %s", <-logged)
	}
	erl.Run("exit(P, kill)")
	logged.expect(t, "down")
	erl.Run("Watch(self())")
	erl.Kill()
	logged.expect(t, "down")
}

func TestTicksKeepAnIdleConnection(t *testing.T) {
	listener, _ := startNode(t, Node{})
	erl := stockerl.StartNode(t, listener, testCookie, "-kernel", "net_ticktime", "2")
	erl.Expect(ping, "pong")
	erl.Expect("monitor_node('go@127.0.0.1', true), receive {nodedown, _} -> down after 3500 -> up end", "up")
}

// dialRaw makes a connection on which a test can write any bytes.
func dialRaw(t *testing.T, listener net.Listener) *net.TCPConn {
	t.Helper()
	socket, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	socket.SetDeadline(time.Now().Add(patience))
	next := func() []byte {
		frame, err := readFrame(socket)
		if err != nil {
			t.Fatal(err)
		}
		return frame
	}
	socket.Write(nameFrame(ourFlags))
	next()
	socket.Write(answerFrame(testCookie, binary.BigEndian.Uint32(next()[9:])))
	next()
	return socket
}

func packet(content ...[]byte) []byte {
	body := slices.Concat(content...)
	return append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), body...)
}

func encoded(t testing.TB, fields ...term.Term) []byte {
	data, err := etf.Encode(term.Tuple(fields))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestBadPacketsEndOnlyTheirConnection(t *testing.T) {
	listener, logged := startNode(t, Node{MaxMessage: 1 << 20})
	erl := stockerl.StartNode(t, listener, testCookie)
	erl.Expect(ping, "pong")
	erl.Run("monitor_node('go@127.0.0.1', true)")

	p := []byte{passThrough}
	toEcho := encoded(t, opRegSend, etf.Pid{Node: "raw@127.0.0.1"}, term.Atom(""), term.Atom("echo"))
	for _, test := range []struct {
		bytes []byte
		fault string
	}{
		{packet(p, toEcho, toEcho)[:20], "truncated term"},
		{packet(p, toEcho, toEcho[:9]), "truncated term"},
		{[]byte{0xff, 0xff, 0xff, 0xff}, "the limit is 1048576"},
		{packet(p, toEcho, []byte("\x83P\x01\x00\x00\x00")), "the limit is 1048576"},
		{packet(p, toEcho, []byte("\x83"+strings.Repeat("h\x01", etf.MaxDepth+1)+"j")), "nested more than"},
		{packet(p, toEcho), "malformed control message"},
		{packet(p, encoded(t)), "malformed control message"},
		{packet(p, encoded(t, opMonitor)), "malformed control message"},
		{packet([]byte("\x83D\x00")), "distribution header"},
	} {
		socket := dialRaw(t, listener)
		socket.Write(test.bytes)
		socket.CloseWrite()
		logged.expect(t, test.fault)
	}
	erl.Expect(ping, "pong")
	erl.Expect("receive {nodedown, _} -> down after 0 -> up end", "up")
}

func TestUnlinkIsAcknowledged(t *testing.T) {
	listener, _ := startNode(t, Node{})
	socket := dialRaw(t, listener)
	theirs, ours := etf.Pid{Node: "raw@127.0.0.1"}, etf.Pid{Node: testName}
	socket.Write(packet([]byte{passThrough}, encoded(t, opUnlink, term.Int(5), theirs, ours)))
	got, err := readPacket(socket, 1000)
	if want := encoded(t, opUnlinkAck, term.Int(5), ours, theirs); err != nil || !slices.Equal(got[1:], want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestSilentPeerIsDropped(t *testing.T) {
	listener, logged := startNode(t, Node{Silence: 50 * time.Millisecond})
	if _, err := io.ReadAll(dialRaw(t, listener)); err != nil {
		t.Error(err)
	}
	logged.expect(t, "timeout")
}
