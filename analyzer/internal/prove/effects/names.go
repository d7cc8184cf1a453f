package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/contract"
)

// A name is an atom as processes, tables or persistent terms have it.
type name struct {
	nameKey
	holders cell
	table   *table
	// claimed says that the program may take the name. If it does not, or a node
	// starts with it, the name is ceded: something foreign may have it.
	claimed bool
	ceded   flag
	holder  kinds
	// sentTo is the first place that sends to it.
	sentTo *Obstacle
}

type nameKey struct {
	text  string
	space namespace
}

type namespace uint8

const (
	processNames namespace = iota
	tableNames
	termKeys
	globalNames
)

type registry struct {
	byName   map[nameKey]*name
	allNames []*name
	// allHolders holds every process that has a name, and unnamed those whose name is computed.
	allHolders, unnamed cell
	// constantNames holds the constants that the program gives to processes and tables.
	constantNames cell
	// namedTables holds the references of the tables that have a name, and
	// unnamedTable is all those whose name is computed.
	namedTables  cell
	unnamedTable *table
	// outsideTable is those of the outside, and foreignTable those that a client supplies.
	outsideTable, foreignTable *table
	// computedTables says that the program makes a table with a computed name, and
	// undefinedTable that it makes one named undefined.
	computedTables, undefinedTable flag
	// spellings lists the pieces of each of the kinds kSpelt.
	spellings [][]string
	terms     cell
	services  services
}

func newRegistry() registry {
	return registry{byName: map[nameKey]*name{}}
}

func (a *analysis) nameOf(space namespace, text string) *name {
	key := nameKey{text, space}
	n := a.byName[key]
	if n != nil {
		return n
	}
	n = &name{nameKey: key}
	n.ceded.on = space == processNames && slices.Contains(contract.ProcessNames, text) || space == tableNames && slices.Contains(contract.TableNames, text)
	a.byName[key], a.allNames = n, append(a.allNames, n)
	if space == tableNames {
		n.table = a.newTable()
	}
	a.always(nil, func(c *call) {
		switch told := c.isTold(text); {
		case space == processNames && told:
			holders := c.join(c.read(&n.holders), c.unnamedHolders(n))
			if c.escape(holders); c.holds(c.toldFlag(text)) {
				c.command(holders)
			}
		case space == tableNames && (told || c.holds(&n.ceded) && (slices.Contains(contract.TableNames, text) || !c.trusts())):
			c.escapeLeaf(n.table.ref)
		case space == tableNames && c.holds(&n.ceded):
			c.lendLeaf(n.table.ref)
		}
	})
	return n
}

// abandonNames cedes the names that nothing has been found to take, and says
// whether there were any. It is called when all else is done.
func (a *analysis) abandonNames() (found bool) {
	for _, n := range a.allNames {
		found = !n.claimed && a.set(&n.ceded) || found
	}
	return found
}

// holders returns the processes that may have one of some names.
func (a *analysis) holders(names *value) (found *value) {
	if names == nil {
		return nil
	}
	if names.kinds != 0 {
		found = a.join(a.computedHolders(names.kinds), a.any(kForeignPid))
		if !a.program.IsDerived() {
			found = a.join(found, a.any(kServicePid))
		}
		if !a.program.IsDerived() && a.holds(&a.world.toldAll) {
			found = a.join(found, a.any(kOutsidePid))
		}
	}
	for _, text := range a.names(names) {
		if text == "undefined" {
			continue
		}
		n := a.nameOf(processNames, text)
		found = a.joinAll(found, a.read(&n.holders), a.unnamedHolders(n))
		if !a.program.IsDerived() && a.isTold(text) {
			found = a.join(found, a.any(kOutsidePid))
		} else if a.holds(&n.ceded) {
			found = a.join(found, a.any(a.otherHolder(n)))
		}
	}
	return found
}

// computedHolders returns the processes of the program that an atom of some kinds may name.
func (a *analysis) computedHolders(k kinds) *value {
	if k&kAtom != 0 || !a.program.IsDerived() || k&kForeignAtom != 0 && (a.current == nil || a.current.class == nil || a.current.class.isClient) {
		return a.read(&a.allHolders)
	}
	var found *value
	for _, c := range a.classesIn(a.read(&a.allHolders)) {
		if a.maySpell(k, a.read(&c.names)) {
			found = a.join(found, a.leaf(c.pid))
		}
	}
	return found
}

// unnamedHolders returns the processes whose computed name may be a constant one.
func (a *analysis) unnamedHolders(n *name) (found *value) {
	all := a.read(&a.unnamed)
	if all == nil || !a.program.IsDerived() {
		return all
	} else if !a.mayBeComputed(n) {
		return nil
	}
	found = a.union(all.kinds, nil, nil, nil)
	for _, c := range a.classesIn(all) {
		k := a.read(&c.names).kinds
		if k&kAtom != 0 || k&kForeignAtom != 0 && a.otherHolder(n) == kServicePid || slices.ContainsFunc(a.spellingsIn(k), func(pieces []string) bool { return hasPieces([]string{n.text}, pieces) }) {
			found = a.join(found, a.leaf(c.pid))
		}
	}
	return found
}

// mayBeComputed says whether a name may be one of those that the program computes.
func (a *analysis) mayBeComputed(n *name) bool {
	if !a.program.IsDerived() || a.holds(&n.ceded) {
		return true
	}
	a.assume("no process or table gets a computed name that the program also gives as a constant")
	return false
}

// otherHolder is the kind of process that has a name which the program does not take.
func (a *analysis) otherHolder(n *name) kinds {
	if n.holder == 0 {
		n.holder = kServicePid
		if a.program.IsDerived() && !slices.Contains(contract.ProcessNames, n.text) && a.program.IsName(n.text) {
			n.holder = kForeignPid
		}
	}
	return n.holder
}

func register(c *call) {
	c.badarg()
	names, pids := c.restrict(c.args[0], kAtoms), c.hand(c.use(c.restrict(c.args[1], kPids|kPort), kPids), stranger)
	if names == nil || pids == nil {
		return
	}
	c.store(&c.allHolders, pids)
	for _, class := range c.classesIn(pids) {
		c.store(&class.names, names)
	}
	if names.kinds != 0 {
		c.store(&c.unnamed, pids)
	}
	// The outside may be where a computed name came from.
	if names.kinds&kComputed != 0 && !c.trusts() || c.holds(&c.world.toldAll) {
		c.escape(pids)
	}
	for _, text := range c.names(names) {
		n := c.nameOf(processNames, text)
		n.claimed = true
		c.store(&c.constantNames, c.atom(text))
		c.store(&n.holders, pids)
	}
	c.returns(c.yes)
}

func (c *call) noteSentTo(names, excused *value) {
	if names == nil {
		return
	}
	if names.kinds != 0 && c.program.IsDerived() {
		c.world.guessedName = true
	} else if names.kinds != 0 {
		c.breaks(check.BadSend, "the destination may be any atom")
	}
	for _, text := range c.names(names) {
		if n := c.nameOf(processNames, text); n.sentTo == nil && (excused == nil || !slices.Contains(excused.leaves, c.atom(text).sole())) {
			n.sentTo = c.obstacle("the destination may be the atom " + text + ", which the program does not register").
				try("if it stands for no process, match on it before the send; if something else registers it, list it under names in soter.yaml")
			n.sentTo.IsPlain = true
		}
	}
}

// unknownName finds a send to an atom that is no name.
func (a *analysis) unknownName() *Obstacle {
	for _, n := range a.allNames {
		if n.sentTo != nil && (n.text == "undefined" || !n.claimed && !a.program.IsName(n.text)) {
			return n.sentTo
		}
	}
	return nil
}

func init() {
	effect("erlang", "register", register, 2)
	effect("erlang", "unregister", func(c *call) {
		c.badarg()
		c.returns(c.yes)
	}, 1)
	effect("erlang", "whereis", func(c *call) {
		if names := c.need(0, kAtoms); names != nil {
			c.returns(c.join(c.atom("undefined"), c.holders(names)))
		}
	}, 1)
	effect("soter", "name_of", func(c *call) { c.returns(c.join(c.empty, c.namesOf(c.args[0]))) }, 1)
}

// namesOf covers the names of some processes.
func (a *analysis) namesOf(pids *value) (names *value) {
	if pids.kinds&kPids&^kForeignPid != 0 || a.holds(&a.world.toldAll) {
		names = a.any(kAtom)
	} else if pids.kinds != 0 {
		names = a.any(kForeignAtom)
	}
	for _, class := range a.classesIn(pids) {
		if names = a.join(names, a.read(&class.names)); a.holds(&class.exposed) {
			names = a.join(names, a.any(kAtom))
		}
	}
	return names
}
