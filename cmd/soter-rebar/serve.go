package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/signal"
	"syscall"

	"rebar3_soter/bridge"
	"rebar3_soter/bridge/dist"
)

const (
	defaultEpmdPort = "4369"
	maxRequestMiB   = 1 << 20
)

type serveFlags struct {
	name, listen, cookieFile   string
	epmd                       bool
	workers, queue, maxRequest int
}

func runServe(args []string, stdout, stderr io.Writer) int {
	var f serveFlags
	flags := newFlagSet("serve", "[FLAGS]", stderr)
	flags.StringVar(&f.cookieFile, "cookie-file", "", "run as a shared node with the cookie in `FILE`; without it, the node\nprints a random cookie and ends when its standard input closes")
	flags.StringVar(&f.name, "name", "soter@127.0.0.1", "the node's long `NAME`")
	flags.StringVar(&f.listen, "listen", "127.0.0.1:0", "the `HOST:PORT` to listen on; no host is loopback, and port 0 is any")
	flags.BoolVar(&f.epmd, "epmd", false, "register with this machine's running epmd (see ERL_EPMD_PORT)")
	flags.IntVar(&f.workers, "workers", bridge.DefaultWorkers, "requests served at once")
	flags.IntVar(&f.queue, "queue", bridge.DefaultQueue, "requests that may wait")
	flags.IntVar(&f.maxRequest, "max-request", bridge.DefaultMaxRequest>>20, "the largest request, with its modules, in `MiB`")
	if _, status, ok := parseOperands(flags, args, 0); !ok {
		return status
	}
	if err := f.check(); err != nil {
		return complain(flags, exitUsage, err)
	}
	if err := f.serve(stdout, log.New(stderr, "", log.LstdFlags)); err != nil {
		return complain(flags, exitFailure, err)
	}
	return 0
}

func (f serveFlags) check() error {
	switch {
	case f.workers < 1:
		return errors.New("--workers must be 1 or more")
	case f.queue < 0:
		return errors.New("--queue must be 0 or more")
	case f.maxRequest < 1 || f.maxRequest > maxRequestMiB:
		return fmt.Errorf("--max-request must be from 1 to %d", maxRequestMiB)
	}
	return dist.CheckName(f.name)
}

func (f serveFlags) private() bool { return f.cookieFile == "" }

func (f serveFlags) cookie() (string, error) {
	if f.private() {
		return rand.Text(), nil
	}
	return bridge.ReadCookie(f.cookieFile)
}

func (f serveFlags) serve(stdout io.Writer, logger *log.Logger) error {
	cookie, err := f.cookie()
	if err != nil {
		return err
	}
	listener, err := listen(f.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	port := listener.Addr().(*net.TCPAddr).Port
	if f.epmd {
		registration, err := dist.Publish(net.JoinHostPort("127.0.0.1", cmp.Or(os.Getenv("ERL_EPMD_PORT"), defaultEpmdPort)), f.name, port)
		if err != nil {
			return err
		}
		defer registration.Close()
	}
	config := bridge.Config{
		Name: f.name, Cookie: cookie, Verify: verifyGuarded, Version: release,
		Workers: f.workers, Queue: f.queue, MaxRequest: f.maxRequest << 20,
	}
	announcement := fmt.Sprintf("soter-rebar protocol %d node %s port %d", bridge.Protocol, f.name, port)
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	if f.private() {
		fmt.Fprintln(stdout, announcement, "cookie", cookie)
		go bridge.NewServer(config).Serve(ctx, listener)
		_, err := io.Copy(io.Discard, os.Stdin)
		return err
	}
	config.Log = logger
	server := bridge.NewServer(config)
	drainOnSignal(server, stop, logger)
	fmt.Fprintln(stdout, announcement)
	server.Serve(ctx, listener)
	return nil
}

// listen takes an address without a host to mean loopback, not every interface.
func listen(address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen takes HOST:PORT: %w", err)
	}
	return net.Listen("tcp4", net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port))
}

// drainOnSignal calls stop when a signal has come and the server has drained,
// or when a second signal comes.
func drainOnSignal(server *bridge.Server, stop func(), logger *log.Logger) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGTERM, os.Interrupt)
	go func() {
		defer stop()
		<-signals
		drained := server.Drain()
		logger.Print("draining; a second signal cancels the remaining work")
		select {
		case <-drained:
		case <-signals:
		}
	}()
}
