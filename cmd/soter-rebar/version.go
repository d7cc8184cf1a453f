package main

import (
	"fmt"
	"io"
	"runtime"

	"rebar3_soter/bridge"
)

// release is the vsn of rebar3_soter.app.src.
const release = "0.1.0"

func runVersion(args []string, stdout, stderr io.Writer) int {
	if _, status, ok := parseOperands(newFlagSet("version", "", stderr), args, 0); !ok {
		return status
	}
	fmt.Fprintf(stdout, "soter-rebar %s (protocol %d, %s, %s/%s)\n",
		release, bridge.Protocol, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return 0
}
