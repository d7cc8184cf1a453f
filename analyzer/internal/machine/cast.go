package machine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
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
func roleOf(p *process, fn *ir.Func) role {
	caller, forGood := p.pc.Owner.Module, p.tail && (p.stack == nil || p.stack.region != nil)
	switch origin := fn.Module.Origin; {
	case origin == ir.Model || origin != ir.Project && (fn.Parent != nil || !forGood):
		return role{strings.TrimPrefix(fn.Module.Name, "soter_"), rankOther}
	case fn.Parent != nil:
		return role{fn.Top().Name + "_fun", rankLambda}
	case caller.Origin == ir.Model && caller.Name == "soter_supervisor" && p.site == nil:
		return role{"supervisor", rankCallback}
	case caller.Origin == ir.Model && fn.Name == "init" && p.site == nil:
		return role{fn.Module.Name, rankCallback}
	case forGood && fn.Name == "init":
		return role{fn.Module.Name, rankBody}
	case forGood:
		return role{fn.Name, rankBody}
	}
	return role{fn.Name, rankHelper}
}

// A cast names the processes and references of a trace.
type cast struct {
	m       *machine
	entry   *ir.Func
	records map[string][]string
	// names has a key for each process mentioned, and a value once fix is called.
	names map[*Pid]string
	refs  map[*Ref]int
}

func newCast(m *machine, entry *ir.Func) *cast {
	c := &cast{m: m, entry: entry, records: map[string][]string{}, names: map[*Pid]string{}, refs: map[*Ref]int{}}
	modules := slices.SortedFunc(maps.Keys(m.prog.samples.learnt), func(a, b *ir.Module) int { return cmp.Compare(a.Name, b.Name) })
	for _, module := range append(modules, entry.Module) {
		maps.Copy(c.records, module.Records)
	}
	return c
}

func (c *cast) name(pid *Pid) string {
	if _, mentioned := c.names[pid]; !mentioned {
		c.names[pid] = ""
	}
	return c.names[pid]
}

// fix names the processes mentioned so far. Those that would share a name are numbered by age.
func (c *cast) fix() {
	sharing := map[string][]*Pid{}
	for _, pid := range slices.SortedFunc(maps.Keys(c.names), func(a, b *Pid) int { return a.n - b.n }) {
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
func (c *cast) role(pid *Pid) string {
	switch {
	case pid.Outside():
		return "outsider"
	case pid.parent == nil:
		return c.entry.Name
	case c.m.procs[pid.n].name != "":
		return string(c.m.procs[pid.n].name)
	}
	return cmp.Or(c.m.log.roles[pid].name, "process")
}

// valueWidth is about the most that a trace shows of one value.
const valueWidth = 100

func (c *cast) show(t term.Term) string {
	return term.Printer{Limit: valueWidth, Name: c.opaque, Records: c.records}.Format(t)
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
	case *Pid:
		return "<" + c.name(x) + ">"
	case *Ref:
		if c.refs[x] == 0 {
			c.refs[x] = len(c.refs) + 1
		}
		return fmt.Sprintf("#Ref<%d>", c.refs[x])
	}
	return t.String()
}
