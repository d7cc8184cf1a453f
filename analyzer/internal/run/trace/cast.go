package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A role is a name for a process, from a function that it has entered.
type role struct {
	name string
	rank int
}

// How well a role names its process.
const (
	rankOther    = iota + 1 // the module of code that is not the user's
	rankLambda              // a fun of the user's
	rankHelper              // a function of the user's that will return to its caller
	rankBody                // a function that the process lives in
	rankCallback            // the behaviour that it runs
)

// roleOf is the role that p takes by calling fn.
func (l *log) roleOf(p *vm.Process, fn *ir.Func) role {
	caller := moduleOf(p.Instr())
	forGood := p.ForGood() || caller == "proc_lib" || len(p.Callers()) == 1 && moduleOf(p.Caller()) == "proc_lib" && p.Instr().Tail
	served := !inProgram(p.Instr()) && l.of(p.Pid()).within(p.Instr()) == nil
	switch origin := fn.Module.Origin; {
	case served && caller == "supervisor" && fn.Name == "init" && origin == ir.Project:
		return role{"supervisor", rankCallback}
	case served && caller == "application_master" && origin == ir.Project:
		return role{fn.Module.Name, rankCallback}
	case served && fn.Name == "init" && fn.Module != p.Instr().Owner.Module && !otp.IsBehaviour(moduleName(fn.Module)) &&
		(otp.IsBehaviour(caller) || caller != "proc_lib" && (origin == ir.Project || p.Instr().Op == ir.OpCallDynamic)):
		return role{moduleName(fn.Module), rankCallback}
	case l.prog.IsPlatform(fn.Module) && (moduleName(fn.Module) == "proc_lib" || moduleName(fn.Module) == "gen" || !forGood && origin != ir.Model):
		return role{}
	case l.prog.IsPlatform(fn.Module) || origin != ir.Project && (fn.Parent != nil || !forGood || !served) && (origin != ir.Derived || fn.Parent != nil || !forGood):
		return role{moduleName(fn.Module), rankOther}
	case origin == ir.Library:
		return role{fn.Module.Name, rankBody}
	case fn.Parent != nil:
		return role{fn.Top().Name + "_fun", rankLambda}
	case forGood && fn.Name == "init":
		return role{fn.Module.Name, rankBody}
	case forGood:
		return role{fn.Name, rankBody}
	}
	return role{fn.Name, rankHelper}
}

// A cast names the processes and references of a trace.
type cast struct {
	*log
	run     explore.Run
	entry   *ir.Func
	records map[string][]string
	// names has a key for each process mentioned, and a value once fix is called.
	names map[*vm.Pid]string
	refs  map[*vm.Ref]int
}

func newCast(l *log, run explore.Run, entry *ir.Func) *cast {
	c := &cast{log: l, run: run, entry: entry, records: map[string][]string{}, names: map[*vm.Pid]string{}, refs: map[*vm.Ref]int{}}
	modules := slices.SortedFunc(slices.Values(run.Modules), func(a, b *ir.Module) int { return cmp.Compare(a.Name, b.Name) })
	for _, module := range append(modules, entry.Module) {
		maps.Copy(c.records, module.Records)
	}
	return c
}

func (c *cast) name(pid *vm.Pid) string {
	if _, mentioned := c.names[pid]; !mentioned {
		c.names[pid] = ""
	}
	return c.names[pid]
}

// other names the peer of a step of pid.
func (c *cast) other(pid, peer *vm.Pid) string {
	switch peer {
	case nil:
		return "nobody"
	case pid:
		return "itself"
	}
	return c.name(peer)
}

// fix names the processes mentioned so far. Those that would share a name are numbered by age.
func (c *cast) fix() {
	sharing := map[string][]*vm.Pid{}
	for _, pid := range slices.SortedFunc(maps.Keys(c.names), func(a, b *vm.Pid) int { return a.Index() - b.Index() }) {
		role := c.role(pid)
		sharing[role] = append(sharing[role], pid)
	}
	for role, pids := range sharing {
		for i, pid := range pids {
			if c.names[pid] = role; len(pids) > 1 {
				c.names[pid] = fmt.Sprintf("%s#%d", role, i+1)
			}
		}
	}
}

// role is the registered name of a process, or else says what it runs.
func (c *cast) role(pid *vm.Pid) string {
	switch {
	case pid.Outside():
		return "outsider"
	case pid == c.run.Entry().Pid():
		return c.entry.Name
	case c.run.Process(pid).Name() != "":
		return string(c.run.Process(pid).Name())
	case pid.Spawn() != nil && explore.IsDriver(pid.Spawn()):
		return c.driverRole(pid)
	}
	if name := c.of(pid).role.name; name != "" || pid.Spawn() == nil || inProgram(pid.Spawn()) {
		return cmp.Or(name, "process")
	}
	return moduleOf(pid.Spawn())
}

// valueWidth is about the most that a trace shows of one value.
const valueWidth = 100

func (c *cast) show(t term.Term) string {
	return term.Printer{Limit: valueWidth, Name: c.opaque, Records: c.records}.Format(withoutStacktraces(t, 6))
}

func (c *cast) showAll(list []term.Term) string {
	texts := make([]string, len(list))
	for i, t := range list {
		texts[i] = c.show(t)
	}
	return strings.Join(texts, ", ")
}

func (c *cast) opaque(t term.Opaque) string {
	switch x := t.(type) {
	case *vm.Pid:
		return "<" + c.name(x) + ">"
	case *vm.Ref:
		if c.refs[x] == 0 {
			c.refs[x] = len(c.refs) + 1
		}
		return fmt.Sprintf("#Ref<%d>", c.refs[x])
	}
	return t.String()
}
