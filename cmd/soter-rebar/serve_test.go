package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"rebar3_soter/internal/stockerl"
)

// buildAnalyzer returns a directory that holds soter-rebar.
func buildAnalyzer(t testing.TB) string {
	dir := t.TempDir()
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", dir, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return dir
}

// example returns the first block of code in a language that follows a heading of a page.
func example(t testing.TB, page, heading, language string) string {
	t.Helper()
	_, section, _ := strings.Cut(readText(t, checkout, "docs", page), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	_, block, _ := strings.Cut(section, "```"+language+"\n")
	code, _, found := strings.Cut(block, "```")
	if !found {
		t.Fatalf("%s has no %s example under %q", page, language, heading)
	}
	return code
}

// A node is a running soter-rebar serve, and what it announced.
type node struct {
	*exec.Cmd
	input        io.Closer
	port, cookie string
}

func startNode(t testing.TB, cmd *exec.Cmd) *node {
	t.Helper()
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = os.Stderr
	must(t, cmd.Start())
	t.Cleanup(func() {
		cmd.Process.Kill()
		cmd.Wait()
	})
	line, err := bufio.NewReader(output).ReadString('\n')
	must(t, err)
	n := &node{Cmd: cmd, input: input}
	var name string
	if count, _ := fmt.Sscanf(line, "soter-rebar protocol 1 node %s port %s cookie %s", &name, &n.port, &n.cookie); count < 2 {
		t.Fatalf("the node announced %q", line)
	}
	return n
}

// examplePort is the port of the node in the docs. Tests take a free one.
const examplePort = "9101"

// startExampleNode runs the node of the docs in dir, with soter-rebar from bin.
func startExampleNode(t testing.TB, bin, dir string) *node {
	script := example(t, "shared-analyzers.md", "Start a node", "sh")
	cmd := exec.Command("sh", "-ec", strings.ReplaceAll(script, examplePort, "0"))
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	return startNode(t, cmd)
}

// exampleClient returns a stock erl in dir, and the expressions of the docs with
// which it verifies the saved request there.
func exampleClient(t testing.TB, n *node, dir string) (*stockerl.Erl, string) {
	erl := stockerl.StartNodeAt(t, n.port, "replaced")
	erl.Run(fmt.Sprintf("ok = file:set_cwd(%q)", dir))
	return erl, strings.TrimSuffix(example(t, "internals/protocol.md", "A client", "erlang"), ".\n")
}

func TestServe(t *testing.T) {
	t.Parallel()
	bin := buildAnalyzer(t)

	t.Run("a private node has its own cookie and ends with its input", func(t *testing.T) {
		start := func() *node { return startNode(t, exec.Command(filepath.Join(bin, "soter-rebar"), "serve")) }
		first, second := start(), start()
		erl := stockerl.StartNodeAt(t, first.port, second.cookie)
		erl.Expect("net_adm:ping('soter@127.0.0.1')", "pang")
		erl.Expect("erlang:set_cookie('soter@127.0.0.1', '"+first.cookie+"'), net_adm:ping('soter@127.0.0.1')", "pong")
		must(t, first.input.Close())
		must(t, first.Wait())
	})

	t.Run("the shared node of the docs outlives its input and serves their client", func(t *testing.T) {
		dir := t.TempDir()
		writeText(t, filepath.Join(dir, "request"), readText(t, savedV1), 0o644)
		shared := startExampleNode(t, bin, dir)
		if shared.cookie != "" {
			t.Error("the node printed its cookie")
		}
		must(t, shared.input.Close())
		erl, client := exampleClient(t, shared, dir)
		erl.Expect(client, `[<<"proved">>,<<"violated">>]`)
		must(t, shared.Process.Signal(syscall.SIGTERM))
		must(t, shared.Wait())
	})
}

func TestNoHostMeansLoopback(t *testing.T) {
	listener, err := listen(":0")
	must(t, err)
	defer listener.Close()
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		t.Errorf("listens on %v", listener.Addr())
	}
}

func TestServeRefusesBadFlags(t *testing.T) {
	expectRefusal(t, exitUsage, "--workers must be 1 or more", "serve", "--workers", "0")
	expectRefusal(t, exitUsage, "--queue must be 0 or more", "serve", "--queue", "-1")
	expectRefusal(t, exitUsage, "--max-request must be from 1 to", "serve", "--max-request", "0")
	expectRefusal(t, exitUsage, `bad node name "soter"`, "serve", "--name", "soter")
	expectRefusal(t, exitFailure, "--listen takes HOST:PORT", "serve", "--listen", "9101")
	expectRefusal(t, exitFailure, "address already in use", "serve", "--listen", stockerl.Listen(t).Addr().String())
	readable := writeText(t, filepath.Join(t.TempDir(), "cookie"), "secret", 0o644)
	expectRefusal(t, exitFailure, readable+" must be accessible to its owner only", "serve", "--cookie-file", readable)
}
