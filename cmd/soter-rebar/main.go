// Soter-rebar is the analyzer behind rebar3 soter. Run it without arguments for
// a list of its commands.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/debug"
)

// Exit statuses, beside 0.
const (
	exitFailure = 1
	exitUsage   = 2
)

var commands = []struct {
	name, summary string
	run           func(args []string, stdout, stderr io.Writer) int
}{
	{"serve", "run the Erlang node that the plugin talks to", runServe},
	{"check", "verify a request saved by rebar3 soter --dump", runCheck},
	{"cover", "decide a net in the format of mist", runCover},
	{"version", "print the release and the protocol version", runVersion},
}

func main() {
	// The analysis makes much short-lived garbage beside a small heap.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(200)
	}
	os.Exit(run(os.Args[1:], os.Stdout, os.Stderr))
}

func run(args []string, stdout, stderr io.Writer) int {
	stderr = terminal{stderr}
	if len(args) == 0 {
		listCommands(stderr)
		return exitUsage
	}
	for _, command := range commands {
		if command.name == args[0] {
			return command.run(args[1:], stdout, stderr)
		}
	}
	if args[0] == "help" || args[0] == "-h" || args[0] == "--help" {
		listCommands(stdout)
		return 0
	}
	fmt.Fprintf(stderr, "soter-rebar: unknown command %q\n", args[0])
	listCommands(stderr)
	return exitUsage
}

func listCommands(w io.Writer) {
	fmt.Fprintln(w, "usage: soter-rebar COMMAND [--help] ...")
	for _, command := range commands {
		fmt.Fprintf(w, "  %-8s %s\n", command.name, command.summary)
	}
}

// newFlagSet returns the flags of a command that is used as synopsis says.
func newFlagSet(name, synopsis string, stderr io.Writer) *flag.FlagSet {
	flags := flag.NewFlagSet("soter-rebar "+name, flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprintln(stderr, "usage:", flags.Name(), synopsis)
		flags.PrintDefaults()
	}
	return flags
}

// parseOperands parses flags that stand before or after the given number of
// operands. If ok is false, the command must end with the status.
func parseOperands(flags *flag.FlagSet, args []string, count int) (operands []string, status int, ok bool) {
	for {
		switch err := flags.Parse(args); {
		case errors.Is(err, flag.ErrHelp):
			return nil, 0, false
		case err != nil:
			return nil, exitUsage, false
		}
		if flags.NArg() == 0 {
			break
		}
		operands, args = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
	if len(operands) != count {
		flags.Usage()
		return nil, exitUsage, false
	}
	return operands, 0, true
}

// complain prints a command's error, and returns the status.
func complain(flags *flag.FlagSet, status int, err error) int {
	fmt.Fprintf(flags.Output(), "%s: %v\n", flags.Name(), err)
	return status
}
