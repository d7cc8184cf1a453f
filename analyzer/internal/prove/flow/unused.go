package flow

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A library often looks for an optional server or table by name, as one for metrics. An
// entry that the user has written runs on a fresh node, where such a name is unused unless
// the program takes it. Were it left to the outside, the library would hand its processes
// to whoever has the name.

func init() {
	define("soter", "start_outside", primitive{pure: func(c *call) {
		c.a.names.outsideStarts = true
		c.returns(c.d.Atom("ok"))
	}}, 0)
	// The flag turns on debugging in behaviours, which no proof covers.
	define("init", "get_argument", primitive{pure: func(c *call) {
		if c.args[0].Is("generic_debug") {
			c.returns(c.d.Atom("error"))
		} else {
			c.enter(c.a.linker.link(c.name))
		}
	}}, 1)
}

// isUnused says whether nobody has a name that the program does not take: only
// libraries mention it, and nothing outside the program has been started.
func (r *registry) isUnused(n *name) bool {
	if r.Program.IsDerived() || r.outsideStarts || slices.Contains(startedOnDemand, n.name) || r.Program.IsName(n.name) {
		return false
	}
	// A server outside may be asked to start others, as kernel_safe_sup is by dets.
	if slices.ContainsFunc(r.all.items, func(other *name) bool { return !other.isTable && other.shared.on && !other.claimed }) {
		return false
	}
	origins := r.code.mentioning(term.Atom(n.name))
	return len(origins) == 1 && origins[ir.Library]
}

// startedOnDemand lists the names that OTP's functions with a model or a contract may take.
var startedOnDemand = strings.Fields(`auth dets dets_sup disk_log_server disk_log_sup erl_epmd error_logger
	inet_gethost_native inet_gethost_native_sup net_kernel net_sup pg timer_server timer_tab`)

// assumeUnused lists with each proof the names that have been taken to be unused.
func (r *registry) assumeUnused() {
	for _, n := range r.all.items {
		if !n.claimed && !n.shared.on {
			what := map[bool]string{false: "process", true: "table"}[n.isTable]
			r.outside.assume(fmt.Sprintf("no %s has the name %s, as on a fresh node", what, n.name))
		}
	}
}

// mentioning returns the origins of the entered functions that have an atom in an operand.
func (k *code) mentioning(atom term.Atom) map[ir.Origin]bool {
	for _, fn := range k.entered[k.scanned:] {
		note := func(t term.Term) bool {
			if atom, isAtom := t.(term.Atom); isAtom {
				if k.mentions[atom] == nil {
					k.mentions[atom] = map[ir.Origin]bool{}
				}
				k.mentions[atom][fn.Module.Origin] = true
			}
			return true
		}
		for _, in := range fn.Code {
			for _, arg := range in.Args {
				if arg.Lit != nil {
					term.Walk(arg.Lit, note)
				}
			}
		}
	}
	k.scanned = len(k.entered)
	return k.mentions[atom]
}
