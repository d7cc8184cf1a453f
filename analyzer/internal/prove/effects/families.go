package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Where the destination of a request is one of several classes, a derived entry leaves out
// those of the wrong behaviour. Names that clients choose, and pids that have been kept
// together, would otherwise have each worker call its supervisor.

const familiesKept = "where a pid or name may stand for several processes, a function of supervisor or gen_event is given " +
	"a process of that behaviour, and a gen_server or gen_statem function is given neither"

// families is a set of kinds of behaviour.
type families uint8

const (
	servers families = 1 << iota
	supervisors
	eventManagers
	// handWritten is for a process that no behaviour has started.
	handWritten
	allFamilies = servers | supervisors | eventManagers | handWritten
)

// familiesFor says whose function has led to the call of another.
func (c *call) familiesFor(fn *ir.Func) families {
	name, from := nameInModel(fn), nameInModel(c.act.fn)
	switch {
	case name.name == "stop":
	case name.module == "soter_supervisor" && (name.name == "call" || name.name == "launch"):
		return supervisors
	case name.module == "soter_gen_event":
		return eventManagers
	case from.module != "" && (name.module == "soter_gen" || name.module == "soter_proc_lib"), from == modelFunction{"soter_supervisor", "call"}:
		return c.act.families
	case name.module == "soter_gen_server" || name.module == "soter_gen_statem":
		return servers
	}
	return allFamilies
}

// suits says whether a request that an activation makes may be meant for a class.
func (a *analysis) suits(act *activation, to *class) bool {
	name := nameInModel(act.fn)
	if !a.program.IsDerived() || !slices.Contains(callers, name) && name != (modelFunction{"soter_gen_event", "notify"}) {
		return true
	}
	if a.watch(&to.respawned); len(to.spawns) == 0 || to.families&act.families != 0 {
		return true
	}
	a.assume(familiesKept)
	return false
}

// areSeveral says whether some pids are of more than one class of the program.
func (d *domain) areSeveral(pids *value) bool {
	return pids != nil && (pids.kinds&kOutsidePid != 0 || len(d.classesIn(pids)) > 1)
}
