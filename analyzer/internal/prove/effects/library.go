package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The large parts of OTP would cost more than the program that calls them, so their
// functions count as unknown: these applications, the language tools of stdlib, what kernel does with files and sockets,
// and any other library's module with more than maxLibrary instructions. The project's dependencies are always followed.
var largeApplications = strings.Fields(`asn1 common_test compiler debugger dialyzer diameter edoc eunit inets megaco mnesia
	observer parsetools public_key runtime_tools snmp ssh ssl syntax_tools tools wx xmerl`)

var kernelLibraries = strings.Fields(`application atomics counters erlang erpc error_logger erts_internal global logger
	persistent_term pg rpc`)

const maxLibrary = 4000

func (a *analysis) isTooLarge(m *ir.Module) bool {
	large, known := a.large[m]
	if known || m.Origin != ir.Library || m.Name == "lists" || m.Name == "ets" {
		return large
	}
	size := 0
	for _, fn := range m.Funcs {
		size += len(fn.Code)
	}
	if answer, _ := a.program.Ask(term.Tuple{term.Atom("module"), term.Atom(m.Name)}).(term.Tuple); len(answer) == 2 {
		application, _ := answer[1].(term.Atom)
		large = slices.Contains(largeApplications, string(application)) || application == "stdlib" && strings.HasPrefix(m.Name, "erl_") ||
			(application == "kernel" || application == "erts") && !slices.Contains(kernelLibraries, m.Name)
	}
	a.large[m] = (large || size > maxLibrary) && !a.ownModules()[m.Name]
	return a.large[m]
}
