package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/term"
)

// Others may write to a table while a process traverses it, so each row may be seen as it
// was at another moment. A symbolic machine looks at the whole table in one step after
// another, until it finds it as it was at the last look. Each row of the result is then
// as it was at any of the looks. That has the VM's runs, with a look wherever a row is read.

// traverse gives the result of a call of ets that lists rows. earlier holds those of its earlier looks.
// The result is nil if p is to choose it, or to look again.
func (m *Machine) traverse(p *Process, c *callee, args []term.Term, out *ets.Listing, earlier []term.Term) term.Term {
	what := "the result of " + c.name.String()
	rows := make([]term.Pair, len(out.Rows))
	for i, row := range out.Rows {
		rows[i] = term.Pair{Key: row.Key, Value: term.Tuple(row.Results)}
	}
	look := term.NewMap(rows...)
	changed := len(earlier) > 0 && m.hashTerm(look) != m.hashTerm(earlier[len(earlier)-1])
	if out.Overtakable && m.config.Symbolic && (len(earlier) == 0 || changed) {
		if len(earlier) > maxLooks {
			m.guess(p, what)
		} else {
			p.status, p.callee, p.args = calling, c, slices.Concat(args, earlier, []term.Term{look})
			return nil
		}
	}
	if changed || len(earlier) > 1 {
		return m.mixOfLooks(p, what, append(slices.Clip(earlier), look))
	}
	groups := make([][]term.Term, len(out.Rows))
	for i, row := range out.Rows {
		groups[i] = row.Results
	}
	if !out.Unordered {
		return term.List(slices.Concat(groups...)...)
	}
	return m.inAnyOrder(p, what, groups)
}

const maxLooks = 8

func (m *Machine) mixOfLooks(p *Process, what string, looks []term.Term) term.Term {
	keys := noEntries
	for _, look := range looks {
		for key := range look.(*term.Map).All() {
			keys = keys.Put(key, term.True)
		}
	}
	lists := [][][]term.Term{nil}
	for key := range keys.All() {
		var longer [][][]term.Term
		var seen []uint64
		for _, look := range looks {
			found, _ := look.(*term.Map).Get(key)
			results, _ := found.(term.Tuple)
			if hash := m.hashTerm(results); !slices.Contains(seen, hash) {
				seen = append(seen, hash)
				for _, groups := range lists {
					longer = append(longer, with(groups, []term.Term(results)))
				}
			}
		}
		lists = longer[:min(len(longer), maxOrders+1)]
	}
	return m.oneOfLists(p, what, lists)
}
