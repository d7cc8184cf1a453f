package flow

import (
	"cmp"
	"fmt"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// Class is a pid class, or the like for references: what one site creates in
// one context, for one class of creator.
type Class struct {
	*value.Class
	// Name says what the processes run.
	Name string
	// Site is the call that creates the members; nil for the first process.
	Site *ir.Instr
	// Source is the innermost call of the project's own code around Site, or nil.
	Source *ir.Instr
	// Parent is the creator, except where creation is recursive.
	Parent *Class
	// Nested says that Parent, or an ancestor's, skips some generations.
	Nested bool
	// Shadow says that the members, or ancestors of theirs, are in a family under
	// focus and are not among its witnesses.
	Shadow bool
	// Registers says that members may give themselves a name.
	Registers bool

	role        role
	isReference bool
	// key names the class alike in every round.
	key string

	// escaped says that the outside world may know members, and escapedBy why.
	escaped   flag
	escapedBy history
	processFacts
	referenceFacts
}

// processFacts is what is known of all the processes of a class.
type processFacts struct {
	mailbox growingList[*Place]
	// fromOutside holds the messages from outside, once the class has escaped.
	fromOutside *Place
	// exposed says that members call unknown code, which may read their mailbox.
	exposed, traps flag
	// exitSeen says that some step depends on whether a member has begun to end.
	exitSeen flag
	// deaths has a dead place for each kind of reason.
	deaths growingList[*Place]
	// bornLinked and bornWatched say that the spawn made a link or a monitor.
	bornLinked, bornWatched bool
	ties                    growingList[*tie]
	exits                   growingList[*Place]
	names                   growingList[*Place]
}

type referenceFacts struct {
	// owner is the class that gets what is sent to an alias; nil for other references.
	owner *Class
	// once says that an alias lets one message through.
	once   bool
	watch  *watch
	timers growingList[*timer]
	table  *table
	// array is set for the references of atomics.
	array *table
}

// role tells apart the classes that a family is split into.
type role uint8

const (
	whole     role = iota
	bystander      // not a witness
	winner         // the first of the family to register itself
	loser          // any other
	latest         // the last that its creator makes
	earlier        // any before that
	only           // the one member that the family has
	witness        // and the numbers after it: one member each
)

func (r role) single() bool { return r == only || r == winner || r == latest || r >= witness }

type classKey struct {
	family precision.Family
	parent *Class
	detail value.Key
	role   role
	// nested marks the descendants of parent that are of its own family.
	nested, shadow bool
}

// firstClass is the lowest ID that is not foreign.
const firstClass = 2

// A population holds the classes of processes and references.
type population struct {
	*setting
	work    *worklist
	signals *signals
	outside *outside

	byID      []*Class
	byKey     map[classKey]*Class
	siteCount map[*ir.Instr]int
	// spawned has the classes of the processes that the program starts.
	spawned growingList[*Class]
}

// of returns the class of a piece that is a pid or reference, or nil if it is foreign.
func (pop *population) of(v *value.V) *Class { return pop.byID[v.Class.ID] }

// self is the pid of a member of c. A fun that has escaped may run in any
// process that the outside world has a hold of.
func (pop *population) self(c *Class) *value.V {
	if c == pop.outside.class {
		return pop.d.Pid(value.Outside, false)
	}
	return pop.d.Pid(c.Class, true)
}

// pid is a pid of c as others hold it.
func (pop *population) pid(c *Class) *value.V { return pop.d.Disown(pop.self(c), nil) }

func (pop *population) add(c *Class) *Class {
	c.Class = cmp.Or(c.Class, &value.Class{})
	c.ID = len(pop.byID)
	pop.byID = append(pop.byID, c)
	if pop.outside.allEscaped {
		pop.outside.escapeClass(c)
	}
	return c
}

func (pop *population) addProcess(c *Class) *Class {
	pop.work.driver(func() { pop.signals.trap(c) })
	return pop.add(c)
}

// family names what e creates by its site and the calls that are pending, but
// for a function's calls of itself: all of them, or the last k as in the paper's contours.
func (e *effect) family() precision.Family {
	var name strings.Builder
	mention := func(in *ir.Instr) {
		if in != nil {
			fmt.Fprintf(&name, "%s.%d.%d ", in.Owner.Module.Name, in.Owner.Index, in.Index)
		}
	}
	name.WriteString(e.name.Name + " ")
	mention(e.at)
	k := e.w.a.Precision.Context
	if e.w.a.Precision.Monovariant {
		k = 0
	}
	for f := e.stack; f != nil && k != 0; f = f.next {
		if f.call != nil && f.call != e.at && f.call.Func != f.call.Owner {
			mention(f.call)
			k--
		}
	}
	return precision.Family(name.String())
}

// situation sums up the flat data of the creator, for a family that is sensitive to it.
func (e *effect) situation(family precision.Family) value.Key {
	a := e.w.a
	if !a.Precision.Sensitive[family] {
		return 0
	}
	var parts []value.Key
	add := func(vals []*value.V, slots []*precision.Slot) {
		for i, v := range vals {
			if v.Flat() {
				parts = append(parts, a.d.Key(v, slots[i], value.Signature))
			}
		}
	}
	add(e.args, make([]*precision.Slot, len(e.args)))
	for f := e.stack; f != nil; f = f.next {
		add(f.vals, a.slots.ofFrame(f))
	}
	return a.d.Compound(parts...)
}

// A birth describes the member of a class that an effect creates.
type birth struct {
	family precision.Family
	role   role
	// essence must be the same for all members; shape should be.
	essence, shape value.Key
	// sketch tells classes of one family apart in every round.
	sketch string
}

// classFor returns the class of what e creates, and whether it is new. There are
// finitely many: a family occurs at most twice in a line of ancestors.
func (e *effect) classFor(b birth, reference bool) (*Class, bool) {
	a, creator := e.w.a, e.class
	key := classKey{family: b.family, parent: creator, role: b.role, shadow: creator.Shadow || b.role == bystander}
	if ancestor := creator.ancestorIn(b.family); ancestor != nil {
		key.parent, key.nested = ancestor, true
	}
	if a.Precision.Monovariant {
		key.parent, key.nested = a.classes.byID[firstClass], true
	}
	key.detail = a.d.Compound(b.essence, b.shape, e.situation(b.family))
	if a.classes.byKey[key] == nil && a.classes.siteCount[e.at] > a.budget.classes {
		key.detail = a.d.Compound(b.essence)
	}
	if c := a.classes.byKey[key]; c != nil {
		return c, false
	}
	c := &Class{
		Class: &value.Class{Family: b.family}, Site: e.at, Source: sourceOf(e.at, e.stack), Parent: key.parent, Shadow: key.shadow,
		Nested: key.nested || creator.Nested,
		role:   b.role, isReference: reference,
		key: fmt.Sprint(key.parent.key, "/", b.family, b.role, key.nested, b.sketch),
	}
	c.Unique = b.role.single() ||
		a.Precision.Unique && creator.Unique && !key.nested && !a.Precision.Multiple[c.key]
	a.classes.byKey[key] = c
	a.classes.siteCount[e.at]++
	if reference {
		return a.classes.add(c), true
	}
	a.classes.spawned.add(a.work, c)
	return a.classes.addProcess(c), true
}

// ancestorIn returns the eldest of c and its ancestors that is of a family, or nil.
func (c *Class) ancestorIn(family precision.Family) *Class {
	var eldest *Class
	for ; c != nil; c = c.Parent {
		if c.Family == family {
			eldest = c
		}
	}
	return eldest
}

// A creation is one way of making a reference: its class, and the tokens that
// this takes.
type creation struct {
	*Class
	fresh bool
	step  Step
}

func (c creation) value(a *analysis, own bool) *value.V {
	return a.classes.newest(a.d.Ref(c.Class.Class, own))
}

// newest marks the result of a step that creates it.
func (pop *population) newest(v *value.V) *value.V {
	if !pop.Precision.Fresh || v.Single() {
		return v
	}
	return pop.d.Newest(v)
}

// references returns the ways of making a reference. Essence lists what all the
// members of its class must have in common.
func (e *effect) references(essence ...value.Key) []creation {
	b := birth{family: e.family() + "reference", essence: e.w.a.d.Compound(essence...)}
	var ways []creation
	roles := e.once(b.family)
	if roles == nil {
		roles = e.recency(b.family)
	}
	for _, r := range roles {
		b.role = r.role
		c, fresh := e.classFor(b, true)
		r.step.Creates = []*Class{c}
		ways = append(ways, creation{c, fresh, r.step})
	}
	return ways
}

// witnessesIn lists the witnesses whose pids a new process is given, so that
// what serves a witness is not confused with what serves the others.
func (pop *population) witnessesIn(vals []*value.V) []value.Key {
	var found []value.Key
	for _, v := range vals {
		switch {
		case pop.Precision.Witnesses == 0 || !v.Holds(value.Pids) && !v.Holds(value.Funs):
		case v.Kind != value.Pid:
			found = append(found, pop.witnessesIn(value.Children(v))...)
		case pop.of(v) != nil && pop.of(v).role >= witness:
			found = append(found, value.Key(v.Class.ID))
		}
	}
	return found
}

// own makes the references of c aliases of the processes of owner, unless that is nil.
func (pop *population) own(c, owner *Class) {
	if c.owner = owner; owner != nil && c.escaped.on {
		pop.outside.escapeClass(owner)
	}
}

// symmetricMember returns c or its ancestor that is in the symmetric family, or nil.
func (pop *population) symmetricMember(c *Class) *Class {
	if c == nil || pop.Precision.Symmetric == "" {
		return nil
	}
	if m := c.ancestorIn(pop.Precision.Symmetric); m != nil && (m.role == bystander || m.role >= witness) {
		return m
	}
	return nil
}
