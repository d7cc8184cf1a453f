package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A signal is an exit signal that may reach a class.
type signal struct {
	Step
	// from is nil for the outside world.
	from   *Class
	reason *value.V
	// sent says that it comes from exit/2 and not from a link.
	sent    bool
	history history
}

// A tie is one direction of a link: the end of a member of peer signals the
// class that lists the tie.
type tie struct {
	peer  *Class
	place *Place
	// loose is the complement of place, if both classes have one member.
	loose *Place
	// atBirth says that the link was made by spawning the peer.
	atBirth bool
	// asked is set for a link/1 that is still on its way when the peer ends.
	asked *Place
}

// signals finds the exit signals that may reach a class, by links and by exit/2.
type signals struct {
	*setting
	work      *worklist
	blame     *blamer
	classes   *population
	places    *placeSet
	mailboxes *mailboxes
}

func (sg *signals) reaching(c *Class) []signal {
	var all []signal
	for _, t := range c.ties.all(sg.work) {
		for _, death := range t.peer.deaths.all(sg.work) {
			s := signal{Step: Step{Take: places(t.place), Read: places(death)}, from: t.peer, reason: death.content.get(sg.work)}
			if t.atBirth {
				s.Take, s.Read = append(s.Take, sg.places.notice(linkNotice, death)), nil
			}
			if t.asked != nil {
				s.Read, s.reason, s.late = append(s.Read, t.asked), sg.d.Atom("noproc"), lateness{t.asked, death}
			}
			if t.loose != nil {
				s.Give = places(t.loose)
			}
			sg.blame.identity(t.peer)
			sg.blame.identity(c)
			s.history = sg.blame.guessed()
			all = append(all, s)
		}
	}
	for _, p := range c.exits.all(sg.work) {
		all = append(all, signal{Step: Step{Take: places(p)}, from: p.other, reason: p.content.get(sg.work), sent: true})
	}
	if sg.work.holds(&c.escaped) {
		all = append(all, signal{reason: sg.d.Top, sent: true, history: c.escapedBy})
	}
	return all
}

// trap turns signals into messages, for a class whose members may trap exits.
func (sg *signals) trap(c *Class) {
	if !sg.work.holds(&c.traps) {
		return
	}
	d := sg.d
	for _, s := range sg.reaching(c) {
		reason := s.reason
		if s.sent {
			reason = d.Without(reason, d.Atom("kill"))
		}
		if s.from == nil || reason == nil { // the outside may send any message anyway
			continue
		}
		p := sg.mailboxes.post(letter{to: c, from: s.from, content: d.Tuple(d.Atom("EXIT"), sg.classes.pid(s.from), reason)})
		s.Action, s.Give = model.Arrive, append(s.Give, p)
		sg.work.current.edges = append(sg.work.current.edges, &Edge{Step: s.Step, history: s.history})
	}
}

func (sg *signals) recordTie(c *Class, t tie) {
	if !slices.ContainsFunc(c.ties.items, func(old *tie) bool { return *old == t }) {
		c.ties.add(sg.work, &t)
	}
}

// tieUp returns the tokens that a new link between x and y takes and gives.
func (sg *signals) tieUp(x, y *Class, atBirth bool) (take, give []*Place) {
	if x.Unique && y.Unique {
		linked, apart := sg.places.bond(x, y)
		sg.recordTie(x, tie{peer: y, place: linked, loose: apart})
		sg.recordTie(y, tie{peer: x, place: linked, loose: apart})
		return places(apart), places(linked)
	}
	down, _ := sg.places.get(placeKey{Kind: tied, Class: x, other: y, key: flagKey(atBirth)})
	up, _ := sg.places.get(placeKey{Kind: tied, Class: y, other: x})
	sg.recordTie(x, tie{peer: y, place: down, atBirth: atBirth})
	sg.recordTie(y, tie{peer: x, place: up})
	return nil, places(down, up)
}
