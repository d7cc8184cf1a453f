package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A name is one that a process or a table may have.
//
// A process name has one token, on the place that says who has it. A name that
// the program never takes belongs to the outside world (but see unused.go), as do
// all names once unknown code has run. Such a name is shared: it has no token, and what is
// registered under it escapes.
type name struct {
	nameKey
	// claimed says that the program has been found to take the name.
	claimed bool
	shared  flag
	// held has a place for each class that may have the name, and lostBy for each
	// that may lose it unawares.
	held, lostBy growingList[*Place]
	table        *table
}

type nameKey struct {
	name    string
	isTable bool
}

// taken says whether a node has the name in use before the program starts.
func (k nameKey) taken() bool {
	if k.isTable {
		return slices.Contains(contract.TableNames, k.name)
	}
	return slices.Contains(contract.ProcessNames, k.name)
}

// A registry holds the names of processes and tables, and finds who may have each.
type registry struct {
	*setting
	work    *worklist
	blame   *blamer
	code    *code
	places  *placeSet
	tables  *tables
	outside *outside

	byKey     map[nameKey]*name
	all       growingList[*name]
	allShared flag
	// ownership says of some names whether they are the program's, from earlier attempts.
	ownership map[nameKey]bool
	// told holds the atoms that the outside world may use as names.
	told map[string]bool
	// computed says that the program may register an atom that is not known.
	computed bool
	// outsideStarts says that the program starts an application of OTP, or calls code that
	// has a contract of the user's. Either may take any name.
	outsideStarts bool
	// restart says that a name was left to the outside and then registered.
	restart bool
}

func (r *registry) get(key nameKey) *name {
	n := r.byKey[key]
	if n == nil {
		n = &name{nameKey: key}
		if r.byKey[key] = n; key.isTable {
			n.table = &table{}
		}
		if r.all.add(r.work, n); r.allShared.on || r.isOutsides(key) {
			r.share(n)
		}
	}
	return n
}

func (r *registry) isOutsides(key nameKey) bool {
	own, known := r.ownership[key]
	return known && !own || key.taken() || r.told[key.name]
}

// claim notes that the program takes a name.
func (r *registry) claim(n *name) {
	if !n.claimed && n.shared.on && !r.allShared.on && !r.isOutsides(n.nameKey) {
		r.restart, r.ownership[n.nameKey] = true, true
	}
	n.claimed = true
}

// confirm says whether the program takes each name that was thought its own.
// One that it takes only if the outside has it first is the outside's.
func (r *registry) confirm() bool {
	confirmed := true
	for _, n := range r.all.items {
		if !n.claimed && !n.shared.on && !r.isUnused(n) {
			r.ownership[n.nameKey], confirmed = false, false
		}
	}
	return confirmed
}

// abandon leaves to the outside the names that nothing has been found to
// take, and says whether there were any. It is called when all else is done.
func (r *registry) abandon() bool {
	found := false
	for _, n := range r.all.items {
		if !n.claimed && !n.shared.on && !r.ownership[n.nameKey] && !r.isUnused(n) {
			r.share(n)
			found = true
		}
	}
	return found
}

func (r *registry) share(n *name) {
	if !r.work.set(&n.shared) {
		return
	}
	for _, p := range n.held.items {
		r.outside.escapeClass(p.Class)
	}
	if n.table != nil {
		r.tables.share(n.table)
	}
}

func (r *registry) shareAll() {
	if r.work.set(&r.allShared) {
		for _, n := range r.all.items {
			r.share(n)
		}
	}
}

func (r *registry) shareIn(v *value.V) {
	for _, leaf := range r.d.Leaves(v) {
		text, isAtom := leaf.AtomName()
		if !isAtom || r.told[text] {
			continue
		}
		r.told[text] = true
		for _, key := range [...]nameKey{{text, false}, {text, true}, globalKey(text)} {
			if n := r.byKey[key]; n != nil {
				r.share(n)
			}
		}
	}
}

// isName says whether an atom counts as a name for the check bad_send. It is asked
// when the analysis is over.
func (r *registry) isName(n *name) bool { return n.claimed || r.Program.IsName(n.name) }

// A holder is who may have a name: nobody, a member of class, or else the outside.
type holder struct {
	nobody   bool
	class    *Class
	provided []*Place
}

func (r *registry) free(n *name) *Place {
	p, _ := r.places.get(placeKey{Kind: nameFree, name: n.name})
	return p
}

// holders looks up a piece that is an atom.
func (r *registry) holders(atom *value.V) []holder {
	found := []holder{{nobody: true}, {}}
	names := []*name{}
	if text, known := atom.AtomName(); !known {
		r.d.Blame(atom)
		names = r.all.all(r.work)
	} else if n := r.get(nameKey{name: text}); !r.work.holds(&n.shared) {
		found, names = []holder{{nobody: true, provided: places(r.free(n))}}, append(names, n)
	}
	for _, n := range names {
		if !r.work.holds(&n.shared) {
			for _, p := range n.held.all(r.work) {
				found = append(found, holder{class: p.Class, provided: places(p)})
			}
		}
	}
	return found
}

// own returns the name that a piece is, or nil if it is shared. To take or
// drop a name that is not known shares them all.
func (r *registry) own(atom *value.V) *name {
	text, known := atom.AtomName()
	if !known {
		r.d.Blame(atom)
		r.shareAll()
		return nil
	}
	if n := r.get(nameKey{name: text}); !r.work.holds(&n.shared) {
		return n
	}
	return nil
}

// hold returns the place of a name in the hands of c. A process that was given its
// name does not give it back as it ends, so the name comes free at any time after.
func (r *registry) hold(n *name, kind PlaceKind, c *Class) *Place {
	p, fresh := r.places.get(placeKey{Kind: kind, Class: c, name: n.name})
	if !fresh {
		return p
	}
	n.held.add(r.work, p)
	c.names.add(r.work, p)
	if kind == nameGiven {
		r.work.driver(func() {
			if len(c.deaths.all(r.work)) > 0 {
				r.blame.identity(c)
				r.work.spontaneous(Step{Take: places(p), Read: places(r.places.counter(gone, c)), Give: places(r.free(n))})
			}
		})
	}
	return p
}

// global returns what is known of who may use a global name, or nil if it is computed.
func (r *registry) global(v *value.V) *name {
	t, known := value.Concrete(v)
	if !known {
		return nil
	}
	text, isAtom := v.AtomName()
	if !isAtom {
		text = term.Format(t)
	}
	n := r.get(globalKey(text))
	if r.told[text] {
		r.share(n)
	}
	return n
}
