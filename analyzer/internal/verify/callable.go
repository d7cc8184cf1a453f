package verify

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/term"
)

// reach finds the functions that an entry can call: those that the flow analysis
// entered, and those of the project that their text names. A property in a branch
// that is never taken is thus proved, and one that nothing leads to is not.
type reach struct {
	program link.Resolver
	graph   *model.Graph // or nil
	blind   bool         // nothing says what runs
	funcs   map[*ir.Func]bool
	stated  map[*ir.Property]bool // those in the code of funcs
	modules []*ir.Module          // of the project
	// atoms holds the atoms in the text, any of which may name a callback.
	atoms     map[string]bool
	mentioned map[term.Atom]bool
}

// callableProperties goes by the graph or else by the functions that the first tier entered, if there are any.
func callableProperties(program link.Resolver, entry *ir.Func, graph *model.Graph, entered ...*ir.Func) []*ir.Property {
	r := &reach{program: program, graph: graph, funcs: map[*ir.Func]bool{}, atoms: map[string]bool{}, mentioned: map[term.Atom]bool{}}
	r.stated, r.blind = map[*ir.Property]bool{}, graph == nil && entered == nil
	r.add(entry)
	if graph != nil {
		entered = graph.Functions()
	}
	for _, fn := range entered {
		r.add(fn)
	}
	for known := 0; known != len(r.funcs); {
		known = len(r.funcs)
		for _, m := range r.modules {
			for _, fn := range m.Funcs {
				if r.atoms[fn.Name] && m.Exports[fn.FuncName()] == fn {
					r.add(fn)
				}
			}
		}
	}
	slices.SortFunc(r.modules, func(a, b *ir.Module) int { return cmp.Compare(a.Name, b.Name) })
	var properties []*ir.Property
	for _, m := range r.modules {
		for _, p := range m.Properties {
			if len(m.Errors) == 0 && r.holds(p) {
				properties = append(properties, p)
			}
		}
	}
	return properties
}

func (r *reach) add(fn *ir.Func) {
	if fn == nil || r.funcs[fn] {
		return
	}
	r.funcs[fn] = true
	if m := fn.Module; m.Origin == ir.Library {
		return
	} else if m.Origin == ir.Project && !slices.Contains(r.modules, m) {
		r.modules = append(r.modules, m)
	}
	for _, in := range fn.Code {
		r.add(in.Func)
		r.stated[in.Property] = true
		if in.Op == ir.OpCall && fn.Module.Origin != ir.Model {
			r.call(in.Callee)
		}
		for _, arg := range in.Args {
			if name, isAtom := arg.Lit.(term.Atom); isAtom && in.Op.IsCall() {
				r.atoms[string(name)] = true
			} else if fun, isFun := arg.Lit.(ir.ExternalFun); isFun {
				r.call(ir.MFA(fun))
			}
			if r.blind && arg.Lit != nil && fn.Module.Origin != ir.Model {
				term.Walk(arg.Lit, r.mention)
			}
		}
	}
}

// mention is for when no model says what runs: any atom may name a module of the
// project, all of which may then be called.
func (r *reach) mention(t term.Term) bool {
	if name, isAtom := t.(term.Atom); isAtom && !r.mentioned[name] {
		r.mentioned[name] = true
		if m := r.program.Module(string(name)); m != nil && m.Origin == ir.Project {
			for _, fn := range m.Funcs {
				r.add(fn)
			}
		}
	}
	return true
}

func (r *reach) call(callee ir.MFA) {
	if r.graph != nil {
		if fn, made := r.graph.Called(callee); made {
			r.add(fn)
			return
		}
	}
	if !flow.IsPrimitive(callee) {
		r.add(r.program.Resolve(callee).Func)
	}
}

func (r *reach) holds(p *ir.Property) bool {
	callable := func(fn *ir.Func) bool { return r.funcs[fn] || r.funcs[fn.Top()] }
	if len(p.Conditions) > 0 {
		return !slices.ContainsFunc(p.Conditions, func(c ir.Condition) bool { return !slices.ContainsFunc(c.Label.Sites, callable) })
	}
	return p.In != nil && callable(p.In) || r.stated[p]
}
