package effects

import (
	"slices"
	"strings"

	"rebar3_soter/term"
)

// The clients of a derived entry supply modules, funs and processes, and so does the
// part of the release that the entry does not start. What these are given is lent, which
// is less than escaped: they may send any message to a lent process and run a lent fun,
// and all that follows is analysed, but such a message is not itself held against its receiver.

const suppliedManners = "a module, fun or process that a client or the rest of the release supplies is not the project's own, " +
	"uses only its caller and the processes and funs that it is given, sends them only messages that they expect, and neither waits for them nor has them wait for each other"

// isBorrowed says whether supplied code may know a pid, reference or fun.
func (a *analysis) isBorrowed(l leaf) bool {
	lent := a.holds(&a.of(l).lent)
	a.world.doubted = a.world.doubted || !lent
	return lent
}

// supplied calls a fun or module that a client has supplied.
func (c *call) supplied(given []*value) {
	class := c.act.class
	c.awaits(c.any(kForeignPid))
	c.set(&class.mayBeTrapping)
	known := c.ownTermsIn(c.joinAll(given...))
	c.lendHere(c.join(known, c.self()))
	switch nameInModel(c.act.fn).module {
	case "soter_supervisor_child": // it returns the process that it has started
		known = c.empty
	case "soter_gen":
		known = c.join(known, c.useRegistry(given))
	case "soter_proc_lib": // it is the body of a process, whose starter may be waiting
		c.watch(&class.respawned)
		for _, spawn := range class.spawns {
			c.post(spawn.act.class, 0, c.tuple(c.atom("ack"), c.leaf(class.pid), c.alien(c.foreign.inner)))
		}
	}
	c.endsWith(c.alien(c.join(c.foreign.inner, known)))
}

// useRegistry covers a supplied module that keeps the names of the form {via, Module, Name}, and
// returns the processes that it may find.
func (c *call) useRegistry(given []*value) *value {
	switch c.act.fn.Name {
	case "claim":
		c.store(&c.world.registered, c.leaf(c.act.class.pid))
	case "send_via":
		if holders := c.read(&c.world.registered); holders != nil {
			c.send(holders, given[len(given)-1])
		}
	case "holder", "locate":
		return c.read(&c.world.registered)
	}
	return nil
}

// ownTermsIn returns what there is in v that means something to the program: its pids, references and funs,
// and the names of its modules, records, processes and tables.
func (a *analysis) ownTermsIn(v *value) *value {
	flat := a.join(a.flatten(v), a.empty)
	names := a.read(&a.constantNames)
	own := slices.DeleteFunc(slices.Clone(flat.leaves), func(l leaf) bool {
		name, isAtom := a.name(l)
		return !l.isHandle() && !(isAtom && (a.isProjectModule(name) || a.recordNames[name] || a.has(names, l)))
	})
	return a.hand(a.union(flat.kinds&^(kAtom|kHidden|kPried), own, nil, nil), stranger)
}

// alien covers all that code outside the program can build of a value that has no shapes.
func (d *domain) alien(flat *value) *value {
	return d.madeOf(d.union(flat.kinds|kAlien|kPlain, d.restrict(d.join(flat, d.empty), ^kInt).leaves, nil, nil))
}

// lendHere lends v, and notes the place for the list of assumptions.
func (c *call) lendHere(v *value) {
	if s := c.site(); s.ways&lends == 0 {
		s.ways |= lends
		c.world.supplied[position(c.obstacle("").At)] = true
	}
	c.world.cause = c.place()
	c.lend(v)
}

// lend gives the pids, references and funs in v to supplied code.
func (a *analysis) lend(v *value) {
	if v = a.flatten(v); v == nil || a.world.lent[v] {
		return
	}
	a.world.lent[v] = true
	if v.kinds&kHidden != 0 {
		a.ignoresErrors()
	}
	for _, l := range v.leaves {
		if l.isHandle() {
			a.lendLeaf(l.as(stranger))
		}
	}
}

func (a *analysis) lendLeaf(l leaf) {
	m := a.of(l)
	if !a.set(&m.lent) {
		return
	}
	switch {
	case m.class != nil:
		a.always(m.class, func(c *call) {
			c.post(m.class, 0, c.expectedMessages()).expected = true
			c.post(m.class, 1, c.read(&c.world.lentRequests))
		})
	case m.ref != nil && m.ref.table != nil:
		a.always(nil, func(c *call) {
			if c.lend(c.read(&m.ref.table.objects)); !m.ref.table.isMade {
				c.store(&m.ref.table.keypos, c.integer)
				c.set(&m.ref.table.bag)
			}
		})
	case m.ref != nil:
		a.always(nil, func(c *call) {
			if c.holds(&m.ref.alias) {
				c.lendLeaf(m.ref.made.act.class.pid)
			}
		})
	default:
		a.runBorrowed(l)
	}
}

// runBorrowed lets any number of a client's processes run a fun, with any arguments.
func (a *analysis) runBorrowed(fun leaf) {
	if a.world.borrower == nil {
		a.world.borrower = a.newClass("a client's process that runs one of the program's funs", nil, func(*call) {})
		a.lendLeaf(a.world.borrower.pid)
	}
	a.always(a.world.borrower, func(c *call) {
		args := make([]*value, c.arity(fun))
		for i := range args {
			args[i] = c.madeOf(c.chatter.inner)
		}
		c.apply(c.leaf(fun), args)
		c.lend(c.joinAll(c.ends[:]...))
	})
}

// expectedMessages is what supplied code sends, or makes the VM send about its own processes.
func (d *domain) expectedMessages() *value {
	process, reason := d.any(kForeignPid|kPort), d.alien(d.foreign.inner)
	return d.joinAll(d.chatter, d.tuple(d.atom("EXIT"), process, reason),
		d.tuple(d.atom("DOWN"), d.any(kForeignRef), d.join(d.atom("process"), d.atom("port")), process, reason))
}

// isForged says whether supplied code could make a tuple of v with a tag only by imitating OTP.
func (d *domain) isForged(v *value, tag term.Atom) bool {
	return v.inner == d.chatter.inner && (tag == "EXIT" || tag == "DOWN" || tag == "system" || strings.HasPrefix(string(tag), "$gen_"))
}

// expectedMark stands for expectedMessages on the way through a behaviour's model, so
// that they can be told from the program's own when they come to the callback.
func (d *domain) expectedMark() *value { return d.atom("$soter_expected") }

// unmark returns an argument of a callback without the messages of supplied code, and with them.
func (d *domain) unmark(arg *value) (own, all *value) {
	if own = d.without(arg, d.expectedMark()); own == arg {
		return arg, arg
	}
	return own, d.join(own, d.expectedMessages())
}
