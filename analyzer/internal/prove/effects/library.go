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
	application := a.applicationOf(m.Name)
	large = slices.Contains(largeApplications, application) || application == "stdlib" && strings.HasPrefix(m.Name, "erl_") ||
		(application == "kernel" || application == "erts") && !slices.Contains(kernelLibraries, m.Name)
	a.large[m] = (large || size > maxLibrary) && !a.ownModules()[m.Name]
	return a.large[m]
}

// applicationOf returns the application that has a module, or "".
func (a *analysis) applicationOf(module string) string {
	application, known := a.applications[module]
	if !known {
		if answer, _ := a.program.Ask(term.Tuple{term.Atom("module"), term.Atom(module)}).(term.Tuple); len(answer) == 2 {
			name, _ := answer[1].(term.Atom)
			application = string(name)
		}
		a.applications[module] = application
	}
	return application
}

// isNoModule says whether a derived entry's node has no module with a name, so that a computed call of it fails.
func (a *analysis) isNoModule(name string) bool {
	missing, known := a.missing[name]
	if !known {
		missing = a.program.IsDerived() && a.program.Ask(term.Tuple{term.Atom("module"), term.Atom(name)}) == term.Term(term.Atom("error")) &&
			a.program.Module(name) == nil
		a.missing[name] = missing
	}
	return missing
}
