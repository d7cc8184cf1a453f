package verify

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
)

// identifies says whether the user has left all the depths to refinement, as the
// refinements for order and identity are no part of a fixed depth.
func (v *advisor) identifies() bool {
	return v.p.Data == precision.Auto && v.p.Message == precision.Auto && v.p.Context == precision.Auto
}

func (v *advisor) findUnique() string {
	if !v.identifies() || !v.try("unique", nil, 1) {
		return ""
	}
	assign(v, &v.p.Unique, true)
	return "finding the classes that have one member"
}

// followSizes applies if a run may depend on a size.
func (v *advisor) followSizes() string {
	if !v.identifies() || !v.waitsWithSize() || !v.try("sizes", nil, 1) {
		return ""
	}
	assign(v, &v.p.Sizes, true)
	assign(v, &v.p.Fresh, true)
	return "following counters, lengths and depths of recursion"
}

// countElements applies if a run depends on what a list of unknown length holds.
func (v *advisor) countElements() string {
	inList := func(d precision.Loss) bool { return d.Slot != nil && d.Slot.Kind == precision.Element }
	if !v.identifies() || !slices.ContainsFunc(v.losses, inList) || v.p.Multisets || !v.try("multisets", v.p.Witnesses, 1) {
		return ""
	}
	assign(v, &v.p.Multisets, true)
	v.counting = v.undos
	return "noting what lists hold at most once"
}

func (v *advisor) countElementsEarly() string {
	if v.p.Witnesses > 0 {
		return ""
	}
	return v.countElements()
}

// waitsWithSize says whether a single process that has a part in a run ever waits
// for a message while it holds a size that is not known.
func (v *advisor) waitsWithSize() bool {
	involved := map[*model.Class]bool{}
	for _, s := range v.suspicions {
		for _, e := range s.run {
			involved[e.Subject()] = e.Subject().Unique
		}
	}
	return slices.ContainsFunc(v.graph.Edges, func(e *model.Edge) bool {
		return e.Action == model.Receive && involved[e.From.Class] && len(e.From.Registers) > 0
	})
}

func (v *advisor) splitByData() string {
	var names []string
	for _, d := range v.losses {
		if c := v.classOf(d.Family); c != nil && !c.IsProcess && v.identifies() && !v.p.Sensitive[d.Family] && v.try(fmt.Sprint("sensitive", len(v.p.Focus)), d.Family, 1) {
			for _, other := range v.graph.Classes {
				if other.Family == d.Family || other.Site == c.Site && c.Site.Owner.Module.Origin == ir.Project {
					put(v, v.p.Sensitive, other.Family, true)
				}
			}
			names = append(names, position(c.Site))
		}
	}
	return v.bet(listing("telling apart by their data the references made at ", names))
}

func (v *advisor) followRows() string {
	blamed := slices.ContainsFunc(v.losses, func(d precision.Loss) bool { return d.Unknown == model.Tables })
	if !blamed && !slices.ContainsFunc(v.graph.Classes, func(c *model.Class) bool { return c.IsTable }) || !v.identifies() || !v.try("rows", nil, 1) {
		return ""
	}
	assign(v, &v.p.Rows, true)
	return "following the content of tables"
}

// drawTickets applies to a bound on processes that raise a counter in a table.
func (v *advisor) drawTickets() string {
	for _, q := range v.open {
		if n := acs.Witnesses(q.Goal) - 1; n > 0 && v.graph.CountsInRows && v.try("tickets", n, 1) {
			assign(v, &v.p.Tickets, n)
			return fmt.Sprintf("counting the processes that have raised a counter to at most %d", n)
		}
	}
	return ""
}

// splitLatest applies to what a single process makes again and again.
func (v *advisor) splitLatest() string {
	var names []string
	for _, d := range v.losses {
		repeated := slices.ContainsFunc(v.graph.Classes, func(c *model.Class) bool {
			return d.Family != "" && c.Family == d.Family && !c.Unique && c.Parent.Unique && !v.p.Focus[c.Family]
		})
		if repeated && v.identifies() && v.try("latest", d.Family, 1) {
			put(v, v.p.Latest, d.Family, true)
			names = append(names, position(v.classOf(d.Family).Site))
		}
	}
	return listing("singling out the last process or reference made at ", names)
}

func (v *advisor) classOf(family precision.Family) *model.Class {
	classes := v.graph.Classes
	if i := slices.IndexFunc(classes, func(c *model.Class) bool { return c.Family == family }); i >= 0 && family != "" {
		return classes[i]
	}
	return nil
}

func (v *advisor) splitWinner() string {
	var names []string
	for _, d := range v.losses {
		if c := v.classOf(d.Family); c != nil && c.Registers && v.identifies() && v.try("winner", d.Family, 1) {
			put(v, v.p.Winner, d.Family, true)
			names = append(names, c.Name)
		}
	}
	return v.bet(listing("singling out the first to register of ", names))
}

// maxWitnesses bounds the members that are split off a family.
const maxWitnesses = 4

// focus singles out the processes that break a goal, or their ancestors.
func (v *advisor) focus() string {
	var names []string
	for _, q := range v.open {
		if q.suspicion == nil || q.suspicion.graph != v.graph || acs.Witnesses(q.Goal) > maxWitnesses || !v.identifies() {
			continue
		}
		for _, c := range q.suspicion.culprits {
			var eldest *model.Class
			for ; c != nil; c = c.Parent {
				if !c.Unique && !c.Nested && c.Family != "" {
					eldest = c
				}
			}
			if need := acs.Witnesses(q.Goal); eldest != nil && v.try(fmt.Sprint("focus", need), eldest.Family, 1) {
				put(v, v.p.Focus, eldest.Family, true)
				assign(v, &v.p.Witnesses, max(v.p.Witnesses, need))
				names = append(names, eldest.Name)
			}
		}
	}
	return listing("following single processes of ", names)
}

// orderOvertaken applies if a run takes a message while an earlier one from the same
// family still waits, and both families have single members.
func (v *advisor) orderOvertaken() string {
	var names []string
	single := map[precision.Family]bool{}
	for _, c := range v.graph.Classes {
		single[c.Family] = single[c.Family] || c.Unique
	}
	for _, s := range v.suspicions {
		for _, pair := range overtakings(s.run) {
			key := [2]precision.Family{pair[0].Family, pair[1].Family}
			if single[key[0]] && single[key[1]] && !v.p.Order && v.identifies() && v.try("ordered", key, 1) {
				put(v, v.p.Ordered, key, true)
				names = append(names, pair[0].Name+" to "+pair[1].Name)
			}
		}
	}
	return listing("keeping the order of messages from ", names)
}

// overtakings lists the senders and receivers of the messages that a run takes out of order.
func overtakings(run []*model.Edge) (pairs [][2]*model.Class) {
	type message struct {
		from  *model.Class
		place *model.Place
	}
	var waiting []message
	for _, e := range run {
		for _, p := range e.Take {
			if i := slices.IndexFunc(waiting, func(m message) bool { return m.place == p }); i >= 0 {
				from := waiting[i].from
				if slices.ContainsFunc(waiting[:i], func(m message) bool { return m.from == from && m.place.Class == p.Class }) {
					pairs = append(pairs, [2]*model.Class{from, p.Class})
				}
				waiting = slices.Delete(waiting, i, i+1)
			}
		}
		for _, p := range e.Give {
			if p.IsMessage && e.Sender != nil {
				waiting = append(waiting, message{e.Sender, p})
			}
		}
	}
	return pairs
}

// keepOrder applies if a run has two messages between one pair of single processes.
func (v *advisor) keepOrder() string {
	for _, s := range v.suspicions {
		for _, e := range s.run {
			if e.Action == model.Send && e.From.Class.Unique && e.Give[0].Class.Unique && v.identifies() && v.try("order", nil, 1) {
				assign(v, &v.p.Order, true)
				return "keeping the order of messages"
			}
		}
	}
	return ""
}
