// Natives lists the functions without Erlang code that some beams call and that
// the machine cannot run, by the reason why. It fails if one has no reason.
//
//	natives FOLDER...
//
// Each FOLDER is searched for beams. A name without a slash is an application of OTP.
package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

func main() {
	if len(os.Args) < 2 {
		fmt.Fprintln(os.Stderr, "usage: natives FOLDER...")
		os.Exit(2)
	}
	found, err := survey(os.Args[1:])
	if err == nil {
		err = report(os.Stdout, found)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "natives:", err)
		os.Exit(1)
	}
}

func report(w io.Writer, found *findings) error {
	byReason := map[string][]ir.MFA{}
	for name := range found.gaps {
		byReason[reason(name)] = append(byReason[reason(name)], name)
	}
	fmt.Fprintf(w, "%d modules call %d functions without Erlang code. The machine cannot run %d.\n",
		found.modules, len(found.gaps)+len(found.primitives), len(found.gaps))
	for _, why := range slices.Sorted(maps.Keys(byReason)) {
		fmt.Fprintf(w, "\n%s (%d)\n", why, len(byReason[why]))
		for _, name := range slices.SortedFunc(slices.Values(byReason[why]), func(a, b ir.MFA) int { return strings.Compare(a.String(), b.String()) }) {
			fmt.Fprintf(w, "  %-50s called by %s\n", name, found.gaps[name])
		}
	}
	if n := len(byReason[noReason]); n > 0 {
		return fmt.Errorf("%d functions are missing for no known reason", n)
	}
	return nil
}
