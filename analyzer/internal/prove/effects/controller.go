package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/resource"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// OTP's application controller is no process in the models. It is blocked while it
// stops an application, so a call of it waits for whatever that stop waits for.

// readsTable lists the functions of module application that do not call the controller.
var readsTable = []string{"get_env", "get_all_env", "get_key", "get_all_key", "get_application"}

func asksController(name ir.MFA) bool {
	return name.Module == "application" && !slices.Contains(readsTable, name.Name)
}

// stoppedMasters returns the processes whose end the stop of an application may wait for.
func (a *analysis) stoppedMasters() (masters *value) {
	for _, c := range a.classes {
		for _, receive := range a.routesOf(c).receives() {
			if nameInModel(receive.act.fn).name == "stop_callback" {
				masters = a.join(masters, a.awaited(receive))
			}
		}
	}
	return a.hand(masters, stranger)
}

// controllerCalls lists the places at which a class may call the controller while an
// application stops. The process that runs an application's callbacks is waited for by
// that application's stop alone, which comes after it has reported its start.
func (a *analysis) controllerCalls(c *class) (calls []place) {
	var reports []place
	started := tupleKey(3, a.atom("$application_started").sole())
	for _, act := range a.routesOf(c).all {
		for i, s := range act.sites {
			if s.asksController {
				calls = append(calls, place{act, act.instr(i)})
			} else if s.sender != nil && nameInModel(act.fn).name == "keeper" && s.sender.message.find(started) != nil {
				reports = append(reports, place{act, act.instr(i)})
			}
		}
	}
	if len(reports) == 0 || len(calls) == 0 {
		return calls
	}
	later := a.tour(c, reports, func(place) bool { return false })
	return slices.DeleteFunc(calls, func(p place) bool { return p.at != nil && !later.passes(p) })
}

// isOfApplications says whether a function is of the model of applications. Each application
// gets its own contexts and classes there, or the stop of one would seem to wait for all.
func isOfApplications(fn *ir.Func) bool {
	return strings.HasPrefix(nameInModel(fn).module, "soter_application")
}

// applicationIn names the application that an activation of the model works for.
func (d *domain) applicationIn(act *activation) string {
	for _, arg := range act.args {
		if owner := arg.value.find(tupleKey(2, d.atom("application").sole())); owner != nil {
			return "the application " + strings.Join(d.names(owner.parts[1]), " or ")
		}
	}
	return "an application"
}

// entersByApplication makes a call of the model once for each application that it may be about,
// and says whether it has. The model leaves the servers of OTP's applications to the outside,
// which is not right for a project that has its own copy of one.
func (c *call) entersByApplication(fn *ir.Func, args []*value) bool {
	if len(args[0].leaves) > 1 && args[0].only(kAtoms) {
		for _, application := range c.alternatives(args[0]) {
			c.enter(fn, append([]*value{application}, args[1:]...))
		}
		return true
	}
	if fn.Name != "callback" || len(args) != 2 || args[0].sole() == 0 || !c.hasOwnCallback(args[0].sole()) {
		return false
	}
	c.remote(ir.MFA{Module: "soter_application_spec", Name: "property", Arity: 4}, []*value{args[0], args[1], c.atom("mod"), c.empty})
	return true
}

// hasOwnCallback says whether the callback module of an application is of the project or its dependencies.
func (a *analysis) hasOwnCallback(application leaf) bool {
	name, _ := a.name(application)
	found, _ := a.field(a.literal(resource.Property(a.program, term.Atom(name), "mod")), a.exactly(2))
	if found == nil {
		return false
	}
	module, _ := a.field(found, a.exactly(1))
	return module != nil && slices.ContainsFunc(a.names(module), func(name string) bool { return a.ownModules()[name] })
}
