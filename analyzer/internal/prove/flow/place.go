package flow

import (
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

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

// place returns the one place for key, and whether it is new.
func (a *analysis) place(key placeKey) (*Place, bool) {
	p := a.placeByKey[key]
	if p != nil {
		return p, false
	}
	p = &Place{ID: len(a.places), placeKey: key}
	switch key.Kind {
	case unsignalled, nameFree, untied, noneMade, promiseKept, tableNameFree, rowEmpty, variableUnset:
		p.Initial = 1
	case vacancy:
		p.Initial = int(flagKey(key.key == 0))
	case ticketFree:
		p.Initial = a.Precision.Tickets
	}
	a.placeByKey[key], a.places = p, append(a.places, p)
	return p, true
}

func (a *analysis) counter(kind PlaceKind, c *Class) *Place {
	p, _ := a.place(placeKey{Kind: kind, Class: c})
	return p
}

// Implied returns a place that has a token whenever p has one and for ever after, or nil.
func (g *graph) Implied(p *Place) *Place {
	if p.watch == nil || p.watch.watch.target == nil {
		return nil
	}
	return g.a.placeByKey[placeKey{Kind: gone, Class: p.watch.watch.target}]
}

func places(list ...*Place) []*Place { return list }

func (a *analysis) rootSlot(name string) *precision.Slot {
	return a.Precision.Slot(precision.Position{Kind: precision.Root, Name: name})
}

const (
	messageSlot = "a message"
	objectSlot  = "the objects of a table"
	reasonSlot  = "an exit reason"
)

// letter is a message about to be put in a mailbox.
type letter struct {
	to *Class
	// from is nil if the message is not ordered with those of any process.
	from, watch *Class
	content     *value.V
}

// post returns the place for a letter. The receiver matches against the content
// of the place, so it sees whatever any sender has put there.
func (a *analysis) post(l letter) *Place {
	slot, mode := a.rootSlot(messageSlot), a.Precision.Message
	if len(l.to.mailbox.items) > a.budget.kinds {
		mode = value.Coarse
	}
	key := placeKey{Kind: Message, Class: l.to, watch: l.watch, key: a.d.Key(l.content, slot, mode)}
	if l.from != nil && l.from.Unique && l.to.Unique && (a.Precision.Order || a.Precision.Ordered[[2]precision.Family{l.from.Family, l.to.Family}]) && !a.holds(&l.to.exposed) {
		key.Sender = l.from
	}
	key.other = a.symmetricMember(l.from)
	p, fresh := a.place(key)
	p.content.add(a, l.content, slot)
	if fresh {
		l.to.mailbox.add(a, p)
	}
	if a.holds(&l.to.exposed) {
		a.escape(l.content)
	}
	return p
}

// tagKey keeps apart atoms, and tuples by their tag.
func (a *analysis) tagKey(v *value.V) value.Key {
	switch {
	case v.Kind == value.Const:
		return a.d.Compound(value.Key(v.ID))
	case v.Kind == value.Tuple && len(v.Sub) > 0 && v.Sub[0].Kind == value.Const:
		return a.d.Compound(value.Key(v.Sub[0].ID), 0)
	}
	return 0
}
