package effects

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The words of an obstacle: what was lost, where, and what there is cause to try.

var kindNames = []struct {
	kinds
	text string
}{
	{kNil, "[]"}, {kInt, "integer()"}, {kFloat, "float()"}, {kBits, "binary()"}, {kAtoms, "atom()"}, {kPort, "port()"},
	{kPids, "pid()"}, {kRefs, "reference()"}, {kFuns, "fun()"}, {kTuple, "tuple()"}, {kCons, "list()"}, {kMap, "map()"},
}

// outline writes a value as an Erlang type, down to a depth.
func (d *domain) outline(v *value, depth int) string {
	const most = 3
	if v.kinds&kWild != 0 && v.kinds&kPlain != 0 {
		return "_"
	}
	var all []string
	for _, s := range v.shapes {
		all = append(all, d.outlineShape(s, depth))
	}
	k := v.kinds
	for _, l := range v.leaves {
		if l.isHandle() {
			k |= l.kinds()
		} else if k&l.kinds() == 0 {
			all = append(all, term.Format(d.of(l).literal))
		}
	}
	for _, name := range kindNames {
		if k&name.kinds != 0 {
			all = append(all, name.text)
		}
	}
	if len(all) > most {
		all = append(all[:most], "...")
	}
	return strings.Join(all, " | ")
}

func (d *domain) sample(v *value) string {
	if text := d.outline(v, 1); text != "_" {
		return text
	}
	return "any term"
}

func (d *domain) outlineShape(s *shape, depth int) string {
	const widest = 6
	switch {
	case s.key == listKey:
		return "list()"
	case s.key == mapKey:
		return "map()"
	case len(s.parts) > widest && s.tag() != 0:
		return "#" + term.Format(d.of(s.tag()).literal) + "{}"
	}
	parts := slices.Repeat([]string{"_"}, len(s.parts))
	for i, part := range s.parts {
		if depth > 0 || i == 0 && s.tag() != 0 {
			parts[i] = d.outline(part, depth-1)
		}
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// An origin is why a value may be more than the program's text shows.
type origin uint8

const (
	fromProgram origin = iota
	fromClient
	fromOutside
	fromFailure
	fromMerging
)

// originOf judges by the wild parts of a value, near its top.
func (d *domain) originOf(v *value) origin {
	switch {
	case v == nil:
	case v.kinds&kWild == 0:
		for _, s := range v.shapes {
			if i := slices.IndexFunc(s.parts, func(part *value) bool { return part != nil && part.kinds&kWild != 0 }); i >= 0 {
				return d.originOf(s.parts[i])
			}
		}
	case v.inner == nil:
	case v.kinds&kAlien != 0 || v.inner == d.decoded.inner:
		return fromOutside
	case v.inner == d.foreign.inner:
		return fromClient
	case v.inner.kinds&kHidden != 0 && len(v.inner.leaves) == 0:
		return fromFailure
	default:
		return fromMerging
	}
	return fromProgram
}

const specRemedy = "if callers pass less than any term, say so in a -spec of the function that they call"

// badDestination tells of a destination that may be malformed.
func (c *call) badDestination(to *value) *Obstacle {
	switch c.originOf(to) {
	case fromClient:
		return c.obstacle("the destination may be any term that a client passes").try(specRemedy)
	case fromOutside:
		return c.obstacle("the destination may be any term from outside the program").try("test it with is_pid/1 before the send")
	case fromFailure:
		return c.obstacle("the destination comes from an exit reason or a process's internals, and may be any term").try("test it with is_pid/1 before the send")
	case fromMerging:
		return c.obstacle("the destination is kept in a deep or recursive structure, where it is not told from the other data").
			try("test it with is_pid/1 where it is taken out")
	}
	bad := c.restrict(to, ^(kAtoms | kPids | kRefs | kPort))
	return c.obstacle("the destination may be " + c.outline(bad, 1)).try("if it never is, match on that case or test it with is_pid/1 before the send")
}

func (o *Obstacle) try(remedy string) *Obstacle {
	o.Remedy = remedy
	return o
}

// leakText says how the outside has come to know a class.
func (a *analysis) leakText(c *class) (why, remedy string) {
	if a.isOutsider(c) {
		return "its module is named to code outside the program, which may start it and send it anything", ""
	}
	by, function := "code outside the program", ""
	if at := c.leak.at; at != nil && at.Op == ir.OpCall && at.Callee.Module != "erlang" && !isModel(at.Owner) {
		function = at.Callee.String()
		by, remedy = function, "if "+function+" sends nothing, give it a contract in soter.yaml"
	}
	why = by + " may send anything to " + c.name
	if at := a.obstacleAt(c.leak, "").At; at != nil {
		why += ", whose pid it gets at " + position(at)
	}
	return why, remedy
}

// refusal tells of what a callback may be given and has no clause for.
func (a *analysis) refusal(d *dispatch, at *ir.Instr, refused []*value) *Obstacle {
	class, callback := d.act.class, d.fn.MFA().String()
	event := 0
	if len(refused) >= 3 && d.fn.Name != "handle_call" { // a state machine's, after its type
		event = 1
	}
	message, state := refused[event], refused[len(refused)-1]
	found := &Obstacle{At: at, Remedy: "add a last clause to " + callback}
	if a.originOf(message) == fromOutside && a.of(class.pid).escaped.on {
		why, remedy := a.leakText(class)
		found.Why = callback + " has no clause for every term, and " + why
		return found.try(either(found.Remedy, remedy))
	}
	found.Why = callback + " may get " + a.sample(message)
	if sender := a.senderOf(class, message); sender != nil {
		found.Why += ", sent at " + position(sender) + ","
	}
	if state != d.args[len(d.args)-1] {
		found.Why += " while its state is " + a.outline(state, 1)
	}
	found.Why += " and has no clause for that"
	switch {
	case a.originOf(message) == fromClient:
		found.Remedy = either(found.Remedy, specRemedy)
	case a.originOf(state) == fromMerging:
		found.Why += "; the state has grown too deep for its shape to be kept"
	}
	return found
}

func either(remedy, other string) string {
	if other == "" {
		return remedy
	}
	return remedy + "; or " + other
}

// senderOf returns a place in the user's code that sends a class a message, or a request, like one of v.
func (a *analysis) senderOf(c *class, v *value) *ir.Instr {
	for _, p := range c.posts {
		if p.value == nil || p.act.fn == nil || a.isPrivate(p) {
			continue
		}
		like := a.overlap(p.value, v, 2)
		for _, s := range p.value.shapes {
			like = like || isModel(p.act.fn) && s.kind() == kTuple && len(s.parts) > 1 && a.overlap(s.parts[len(s.parts)-1], v, 2)
		}
		if at := a.obstacleAt(p.place, "").At; like && at != nil && at.Owner.Module.Origin != ir.Derived {
			return at
		}
	}
	return nil
}

// explainUnreceived tells of a message that a class may never receive.
func (a *analysis) explainUnreceived(c *class, p *post, message *value) *Obstacle {
	const remedy = "add a last clause to the receive that the process waits in"
	if p.stray {
		why, other := a.leakText(c)
		return &Obstacle{At: c.site, Why: why + ", and it has no receive that takes everything", Remedy: either(remedy, other)}
	}
	found := a.obstacleAt(p.place, fmt.Sprintf("%s may be sent %s, and ", c.name, a.sample(message)))
	if len(p.takers) == 0 {
		found.Why, found.IsPlain = found.Why+"has no receive for it", true
		return found.try(remedy)
	}
	found.Why += "may end or go on for ever without coming to a receive that surely takes it"
	if at := a.obstacleAt(p.takers[0], "").At; at != nil {
		found.Why += ", such as that at " + position(at)
	}
	return found
}

func (a *analysis) cycleObstacle(cycle []wait) *Obstacle {
	found := &Obstacle{}
	var parts []string
	guessed := false
	for _, w := range cycle {
		text := "for " + w.to.class.name
		if w.to.class == w.from.class {
			text = "for itself, or another of its kind,"
		}
		if at := a.obstacleAt(w.at, "").At; at != nil && at.Owner.Module.Origin != ir.Derived && at != w.from.class.site {
			if text += " at " + position(at); found.At == nil || w.guessed && !guessed {
				found.At = at
			}
		}
		parts, guessed = append(parts, strings.TrimSuffix(text, ",")), guessed || w.guessed
	}
	found.Why = cycle[0].from.class.name + " may wait " + strings.Join(parts, ", which may wait ")
	if guessed {
		found.Why += "; the pid that is waited for at " + position(found.At) + " comes from outside the program, which knows that process"
		_, found.Remedy = a.leakText(cycle[slices.IndexFunc(cycle, func(w wait) bool { return w.guessed })].to.class)
		return found
	}
	return found.try("if these waits cannot meet, the order that keeps them apart is not followed; a cast in place of one call would break the cycle")
}
