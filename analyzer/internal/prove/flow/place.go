package flow

import "rebar3_soter/analyzer/internal/prove/value"

// PlaceKind says what the tokens of a place stand for.
type PlaceKind uint8

const (
	Message       PlaceKind = iota // a message in the mailbox of a member of Class
	dead                           // a member of Class has ended for this reason; never taken
	exiting                        // a member of Class has begun to end, and may still have its name; never taken
	gone                           // a member of Class has ended; never taken
	linkNotice                     // the same as dead, to be taken by the link made at its spawn
	monitorNotice                  // the same for the monitor made at its spawn
	armed                          // a monitor or timer with a reference of Class
	aliasOpen                      // an alias of Class may be active
	tied                           // a link by which the end of other reaches Class
	linkAsked                      // Class has called link/1 on other; never taken
	untied                         // no link between two classes of one member
	exitSignal                     // an exit/2 from other on its way to Class
	unsignalled                    // other has sent Class no exit signal that is surely fatal
	signalled                      // it has; never taken
	nameFree                       // nobody has the name
	nameTaken                      // a member of Class has the name, and gave it to itself
	nameGiven                      // a member of Class has the name, and may not know
	nameLost                       // a member of Class has lost the name that it gave itself
	vacancy                        // the role in a family has not been filled
	noneMade                       // the one member of Class has made none of a family
	lastOwed                       // it has made some, and not the last
	promiseKept                    // it has made none, or the last
	tableNameFree                  // no table has the name
	tableNameHeld                  // a member of Class owns the table with the name
	tableDeleted                   // a table with an identifier of Class has been deleted; never taken
	ticketFree                     // one of the tickets of a counter has not been drawn
	ticketsVoid                    // the counter has been lowered without a ticket; never taken
	tableMade                      // a table has been created with an identifier of Class; never taken
	rowEmpty                       // the table has nothing under a key
	rowFull                        // it has this object there
	variableUnset                  // a variable of the node is undefined
	variableSet                    // it holds this value
	settled                        // the first of a family has registered itself; never taken
)

type placeKey struct {
	Kind  PlaceKind
	Class *Class
	// Sender is set for a message whose order among those of its sender is kept.
	Sender *Class
	// other is, for a message, the member of the symmetric family that it comes from.
	other *Class
	// watch is the monitor that a 'DOWN' message comes from.
	watch *Class
	name  string
	key   value.Key
}

// Place is a counter of the system.
type Place struct {
	// ID is the index in Graph.Places.
	ID int
	placeKey
	// Initial is the number of tokens that the place starts with.
	Initial int
	// Flushed says that a message whose order is kept may leave the mailbox without a receive.
	Flushed bool
	// content covers the messages or exit reasons that the tokens stand for.
	content store
}

// A placeSet holds the places, one for each key.
type placeSet struct {
	*setting
	work *worklist

	byID  []*Place
	byKey map[placeKey]*Place
}

// get returns the one place for key, and whether it is new.
func (ps *placeSet) get(key placeKey) (*Place, bool) {
	p := ps.byKey[key]
	if p != nil {
		return p, false
	}
	p = &Place{ID: len(ps.byID), placeKey: key}
	switch key.Kind {
	case unsignalled, nameFree, untied, noneMade, promiseKept, tableNameFree, rowEmpty, variableUnset:
		p.Initial = 1
	case vacancy:
		p.Initial = int(flagKey(key.key == 0))
	case ticketFree:
		p.Initial = ps.Precision.Tickets
	}
	ps.byKey[key], ps.byID = p, append(ps.byID, p)
	return p, true
}

func (ps *placeSet) counter(kind PlaceKind, c *Class) *Place {
	p, _ := ps.get(placeKey{Kind: kind, Class: c})
	return p
}

// Implied returns a place that has a token whenever p has one and for ever after, or nil.
func (g *graph) Implied(p *Place) *Place {
	if p.watch == nil || p.watch.watch.target == nil {
		return nil
	}
	return g.a.places.byKey[placeKey{Kind: gone, Class: p.watch.watch.target}]
}

func places(list ...*Place) []*Place { return list }

// exiting has a token once a member of c has begun to end. It then refuses
// links and names and loses its tables, and only after that gives up its own name.
func (ps *placeSet) exiting(c *Class) *Place {
	ps.work.set(&c.exitSeen)
	return ps.counter(exiting, c)
}

func (ps *placeSet) notice(kind PlaceKind, death *Place) *Place {
	p, _ := ps.get(placeKey{Kind: kind, Class: death.Class, key: death.key})
	return p
}

// bond returns the two places that say whether two classes of one member are linked.
func (ps *placeSet) bond(x, y *Class) (linked, apart *Place) {
	if x.ID > y.ID {
		x, y = y, x
	}
	linked, _ = ps.get(placeKey{Kind: tied, Class: x, other: y, name: "pair"})
	apart, _ = ps.get(placeKey{Kind: untied, Class: x, other: y})
	return linked, apart
}

// activity returns the place with a token for each alias of c that has yet to let
// its one message through, if it is of that kind. It may have more.
func (ps *placeSet) activity(c *Class) []*Place {
	if !c.once {
		return nil
	}
	return places(ps.counter(aliasOpen, c))
}
