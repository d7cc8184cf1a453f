package acs_test

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/coverability"
)

// sizes is what a path has shown of a process's registers: each is one of the
// unknowns plus a constant.
type sizes struct {
	registers []coverability.Form
	unknowns  []coverability.Range
}

// registersAllow says whether the process has a path through its events on which
// the moves of the edges can all be made. A search that grows too long says yes.
func (p *product) registersAllow(process int) bool {
	const longest = 5000
	type visit struct {
		standing
		sizes
	}
	var work []visit
	for _, s := range p.starts[process] {
		work = append(work, visit{s, anySizes(s.node)})
	}
	for seen := map[string]bool{}; len(work) > 0; {
		v := work[len(work)-1]
		work = work[:len(work)-1]
		if v.since == p.last[process] || !v.node.Class.Unique || len(seen) > longest {
			return true
		}
		key := fmt.Sprint(v.since, v.node.ID, v.sizes)
		if seen[key] {
			continue
		}
		seen[key] = true
		for _, w := range p.ways[v.standing] {
			if next, possible := v.after(w.edge); possible {
				work = append(work, visit{w.to, next})
			}
		}
	}
	return false
}

func anySizes(n *model.Node) (s sizes) {
	for i, r := range n.Registers {
		s.registers, s.unknowns = append(s.registers, coverability.Form{Variable: i}), append(s.unknowns, coverability.Range{Lo: r.Lo, Hi: r.Hi})
	}
	return s
}

func (s sizes) after(e *model.Edge) (next sizes, possible bool) {
	move := acs.MoveOf(e)
	variables, unknowns := slices.Clone(s.registers), slices.Clone(s.unknowns)
	for len(variables) < len(move.Variables) {
		variables = append(variables, coverability.Form{Variable: len(unknowns)})
		unknowns = append(unknowns, coverability.Range{Lo: value.NegInf, Hi: value.PosInf})
	}
	for i, r := range move.Variables {
		if !bound(unknowns, variables[i], r.Lo, r.Hi) {
			return next, false
		}
	}
	for i, form := range move.Assign {
		if form.Variable >= 0 {
			form = coverability.Form{Variable: variables[form.Variable].Variable, Offset: variables[form.Variable].Offset + form.Offset}
		}
		if r := e.To.Registers[i]; !bound(unknowns, form, r.Lo, r.Hi) {
			return next, false
		}
		next.registers = append(next.registers, form)
	}
	next.keep(unknowns)
	return next, true
}

// keep numbers afresh the unknowns that the registers mention.
func (s *sizes) keep(unknowns []coverability.Range) {
	var kept []int
	for i, form := range s.registers {
		if form.Variable < 0 {
			continue
		}
		if !slices.Contains(kept, form.Variable) {
			kept, s.unknowns = append(kept, form.Variable), append(s.unknowns, unknowns[form.Variable])
		}
		s.registers[i].Variable = slices.Index(kept, form.Variable)
	}
}

// bound narrows the unknowns to where a form is from lo to hi, and says whether it can be.
func bound(unknowns []coverability.Range, form coverability.Form, lo, hi int64) bool {
	if form.Variable < 0 {
		return lo <= form.Offset && form.Offset <= hi
	}
	u := &unknowns[form.Variable]
	if lo != value.NegInf {
		u.Lo = max(u.Lo, lo-form.Offset)
	}
	if hi != value.PosInf {
		u.Hi = min(u.Hi, hi-form.Offset)
	}
	return u.Lo <= u.Hi
}
