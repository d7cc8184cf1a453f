// Package stockerl lets tests evaluate expressions in a plain erl that has none
// of the plugin's code.
package stockerl

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"
)

// patience only keeps a broken test from hanging.
const patience = time.Minute

// loop prints one line for each sequence of expressions read, and keeps bindings.
const loop = `
Loop = fun Loop(Bindings) ->
    case io:parse_erl_exprs('') of
        {ok, Exprs, _} ->
            {value, Value, Next} =
                try erl_eval:exprs(Exprs, Bindings)
                catch Class:Reason -> {value, {raised, Class, Reason}, Bindings}
                end,
            io:format("~0p~n", [Value]),
            Loop(Next);
        _EndOrSyntaxError -> halt()
    end
end,
Loop([]).`

// Erl is a running erl. It ends with its test.
type Erl struct {
	t       testing.TB
	cmd     *exec.Cmd
	in      io.Writer
	out     *os.File
	replies *bufio.Reader
}

// Start runs erl with the given flags.
func Start(t testing.TB, flags ...string) *Erl {
	t.Helper()
	cmd := exec.Command("erl", append(flags, "-noshell", "+S", "1", "+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none",
		"-boot", "no_dot_erlang", "-kernel", "logger_level", "none", "-eval", loop)...)
	cmd.Env = append(os.Environ(), "ERL_CRASH_DUMP_SECONDS=0")
	out, theirOut, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer theirOut.Close()
	cmd.Stdout, cmd.Stderr = theirOut, theirOut
	in, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatalf("these tests need Erlang/OTP: %v", err)
	}
	e := &Erl{t: t, cmd: cmd, in: in, out: out, replies: bufio.NewReader(out)}
	t.Cleanup(func() {
		e.Kill()
		out.Close()
	})
	return e
}

// StartNode runs a node that looks for every other node at the listener's port.
func StartNode(t testing.TB, listener net.Listener, cookie string, flags ...string) *Erl {
	t.Helper()
	return StartNodeAt(t, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), cookie, flags...)
}

// StartNodeAt runs a node that looks for every other node at the given port.
func StartNodeAt(t testing.TB, port, cookie string, flags ...string) *Erl {
	t.Helper()
	return Start(t, append(flags, "-name", "stock@127.0.0.1", "-setcookie", cookie,
		"-start_epmd", "false", "-dist_listen", "false", "-erl_epmd_port", port)...)
}

// Listen listens on a free loopback port until the test ends.
func Listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener
}

// Eval returns the value of expressions as ~p prints it, or {raised,Class,Reason}.
func (e *Erl) Eval(expressions string) string {
	e.t.Helper()
	fmt.Fprintf(e.in, "%s.\n", expressions)
	e.out.SetReadDeadline(time.Now().Add(patience))
	line, err := e.replies.ReadString('\n')
	if err != nil {
		e.t.Fatalf("erl did not answer %.300s: %v", expressions, err)
	}
	return strings.TrimSuffix(line, "\n")
}

// Expect ends the test unless the value of expressions is printed as want.
func (e *Erl) Expect(expressions, want string) {
	e.t.Helper()
	if got := e.Eval(expressions); got != want {
		e.t.Fatalf("%.300s\n got %.1000s\nwant %s", expressions, got, want)
	}
}

// Run ends the test if expressions raise.
func (e *Erl) Run(expressions string) {
	e.t.Helper()
	e.Expect(expressions+", ok", "ok")
}

// Kill ends erl without warning.
func (e *Erl) Kill() {
	e.cmd.Process.Kill()
	e.cmd.Wait()
}
