package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// maxReasonDepth is the depth to which a pinned exit reason is kept.
const maxReasonDepth = 4

// exitReasons abstracts the reasons of exits and exceptions.
type exitReasons struct {
	*setting
	slots *slotIndex
}

// kinds covers an exit reason with values that each have a key. Reasons travel
// far and wrap each other, yet few programs look into them. So until they are
// pinned, all but those that OTP gives a meaning are one blurred value.
func (x *exitReasons) kinds(reason *value.V) []*value.V {
	d, slot := x.d, x.slots.root(reasonSlot)
	var kinds []*value.V
	for _, r := range value.Alternatives(d.Disown(reason, nil)) {
		switch {
		case slot.Pinned() || x.Precision.Data != precision.Auto:
			r = d.Cut(r, slot, maxReasonDepth)
		case r.Is("normal") || r.Is("shutdown") || r.Is("kill"):
		case isShutdown(r):
			r = d.Tuple(r.Sub[0], d.Blur(r.Sub[1], value.AllTypes, slot))
		default:
			atoms := d.JoinAt(d.Atom("killed"), d.Restrict(r, value.Atoms), slot)
			r = d.JoinAt(atoms, d.Blur(d.Join(r, d.Tuple(x.stackTrace)), ^value.Atoms, slot), slot)
		}
		if !slices.Contains(kinds, r) {
			kinds = append(kinds, r)
		}
	}
	return kinds
}

// blurException does the like for an exception that leaves its function. An exit
// keeps the atoms at its top, by which callers tell a timeout from a death.
func (x *exitReasons) blurException(class, reason *value.V) *value.V {
	d, slot := x.d, x.slots.root(reasonSlot)
	switch {
	case slot.Pinned() || x.Precision.Data != precision.Auto || class.Is("throw") || !class.Single():
		return reason
	case class.Is("error"):
		atoms := d.JoinAt(d.Atom("badarg"), d.Restrict(reason, value.Atoms), slot)
		return d.JoinAt(atoms, d.Blur(d.Join(reason, d.Tuple()), ^value.Atoms, slot), slot)
	case reason.Kind != value.Tuple:
		return reason
	}
	parts := slices.Clone(reason.Sub)
	for i, part := range parts {
		if part.Kind != value.Const {
			parts[i] = d.Blur(part, value.AllTypes, slot)
		}
	}
	return d.Tuple(parts...)
}

func isShutdown(reason *value.V) bool {
	return reason.Kind == value.Tuple && len(reason.Sub) == 2 && reason.Sub[0].Is("shutdown")
}

func (x *exitReasons) keyOf(reason *value.V) value.Key {
	if slot := x.slots.root(reasonSlot); slot.Bound > 1 || x.Precision.Floor > 0 && slot.Pinned() {
		return x.d.Key(reason, slot, precision.Auto)
	}
	return x.slots.tagKey(reason)
}

// endsOf lists the ways to end that a reason may stand for.
func (x *exitReasons) endsOf(c *Class, reason *value.V) []precision.End {
	var ends []precision.End
	if x.d.Meet(reason, x.d.Atom("normal")) != nil {
		ends = append(ends, precision.End{Family: c.Family, Normal: true})
	}
	if !reason.Is("normal") {
		ends = append(ends, precision.End{Family: c.Family})
	}
	return ends
}

func (s *setting) anyClass() *value.V {
	return s.d.JoinAll([]*value.V{s.d.Atom("error"), s.d.Atom("exit"), s.d.Atom("throw")})
}
