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

// These leave no message in their caller's mailbox, and signal no process that they are given.
var (
	quietApplications = strings.Fields(`asn1 compiler edoc parsetools public_key syntax_tools xmerl`)
	quietModules      = strings.Fields(`beam_lib code epp file filelib httpd_util http_util inet inet_parse inet_db io_lib_format
		io_lib_pretty logger_config logger_filters logger_formatter os prim_file unicode_util zlib`)
)

func (a *analysis) isQuiet(module string) bool {
	application := a.applicationOf(module)
	return slices.Contains(quietModules, module) || slices.Contains(quietApplications, application) ||
		application == "stdlib" && strings.HasPrefix(module, "erl_") && module != "erl_eval"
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

// unfollowed calls a function of a large part of OTP.
func (c *call) unfollowed() {
	given := c.join(c.flatten(c.args...), c.empty)
	if !c.isQuiet(c.name.Module) || slices.ContainsFunc(given.leaves, func(l leaf) bool { return l.sort() == funSort }) || !c.trusts() {
		c.unknown(c.name.Module, c.args...)
		return
	}
	if c.world.unknown[c.name.Module] = true; c.name.Module == "code" && strings.Contains(c.name.Name, "load") {
		c.set(&c.world.loadsCode)
	}
	if c.awaits(c.any(kServicePid)); c.name.Module == "file" && len(c.args) > 0 && len(c.classesIn(c.args[0])) > 0 {
		c.unknown(c.name.Module, c.args...) // the device is a process of the program
	}
	c.endsWith(c.alien(c.joinAll(c.foreign.inner, c.any(kAtom), c.restrict(given, kHandles))))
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
