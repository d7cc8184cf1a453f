package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
)

// A story turns the log of a run into a trace.
type story struct {
	*cast
	events []event // up to the fault
	// previous and following link the events of each process.
	previous, following []int
	kept                []bool
	order               []int // of the kept events, as they are told
	// witnesses are the processes that break a bound, with the label that counts each.
	witnesses []witness
}

type witness struct {
	*vm.Process
	label *ir.Label
	event int // that made it count
}

// A line is a step of the trace before it has names and a position.
type line struct {
	process, peer *vm.Pid
	at            *ir.Instr
	action, text  string
	event, cause  int
}

func newStory(l *log, run explore.Run, entry *ir.Func) *story {
	s := &story{cast: newCast(l, run, entry), events: l.events}
	if n := run.Event.Number; n > 0 {
		s.events = s.events[:n+1]
	}
	return s
}

func (s *story) tell() Violation {
	f := s.run.Fault
	s.chain()
	s.findWitnesses()
	s.keepCauses()
	s.arrange()
	s.lines() // to learn who is mentioned
	s.fix()
	lines := s.lines()

	v := Violation{Goal: f.Goal, Trace: s.steps(abridge(lines))}
	last := v.Trace[len(v.Trace)-1]
	switch v.Text = last.Process + " " + last.Text; {
	case f.Property != nil:
		v.Pos, v.In = f.Property.Pos, f.Property.In
		if f.Event.Number == 0 {
			v.Text = s.summary()
		}
	case f.At != nil:
		v.Pos, v.In = f.At.Pos, f.At.Owner.Top()
	default:
		v.Pos = ir.Pos{File: last.File, Line: last.Line}
	}
	return v
}

// chain links each event to its neighbours in its process. The firing of a timer is no step of a process.
func (s *story) chain() {
	s.previous, s.following = make([]int, len(s.events)), make([]int, len(s.events))
	latest := map[*vm.Pid]int{}
	for n, e := range s.events {
		if n == 0 || e.Kind == vm.FireTimer {
			continue
		}
		if s.previous[n] = latest[e.Process]; s.previous[n] > 0 && s.events[s.previous[n]].Process == e.Process {
			s.following[s.previous[n]] = n
		}
		if latest[e.Process] = n; e.Kind == vm.Spawn {
			latest[e.Peer] = n
		}
	}
}

// findWitnesses picks just enough processes for each condition, preferring those that came to it last.
func (s *story) findWitnesses() {
	property := s.run.Property
	if property == nil {
		return
	}
	for _, c := range property.Conditions {
		missing := c.AtLeast
		taken := map[*vm.Pid]bool{}
		for n := len(s.events) - 1; n > 0 && missing > 0; n-- {
			e := s.events[n]
			if e.Label != c.Label {
				continue
			}
			p := s.run.Process(cmp.Or(e.Peer, e.Process))
			if share := p.Share(property, c.Label); !taken[p.Pid()] && share > 0 && (c.Label.Kind != ir.Mailbox || share >= missing) {
				s.witnesses, taken[p.Pid()], missing = append(s.witnesses, witness{p, c.Label, n}), true, missing-share
			}
		}
	}
	slices.SortStableFunc(s.witnesses, func(a, b witness) int { return a.event - b.event })
}

// keepCauses keeps the observable steps, which shrinking could not do without,
// the end of the run, and whatever led to those.
func (s *story) keepCauses() {
	s.kept = make([]bool, len(s.events))
	s.kept[s.run.Event.Number] = true
	for _, w := range s.witnesses {
		s.kept[w.event] = true
		for _, queued := range w.Mailbox() {
			s.kept[queued.Event()] = s.kept[queued.Event()] || w.label.Kind == ir.Mailbox
		}
	}
	for n := len(s.events) - 1; n > 0; n-- {
		e := s.events[n]
		if s.kept[n] = s.kept[n] || e.Shared && e.Kind != vm.Input; s.kept[n] {
			s.kept[s.previous[n]], s.kept[e.Cause] = true, true
		}
	}
}

// arrange tells each private step as late as it can, next to what it leads to.
// That is the same run in an order that is as real, unless process_info saw it.
func (s *story) arrange() {
	told := make([]bool, len(s.events))
	var put func(n int)
	put = func(n int) {
		if n > 0 && !told[n] {
			told[n] = true
			put(s.events[n].Cause)
			put(s.previous[n])
			s.order = append(s.order, n)
		}
	}
	fixed := make([]bool, len(s.events))
	for _, w := range s.witnesses {
		fixed[w.event] = true
	}
	observed := slices.ContainsFunc(s.events, func(e event) bool { return e.Kind == vm.Effect && e.Callee.Name == "process_info" })
	for n, e := range s.events {
		if s.kept[n] && (e.Shared && e.Kind != vm.Input || fixed[n] || observed) {
			put(n)
		}
	}
	for n := range s.events {
		if s.kept[n] {
			put(n)
		}
	}
}

func (s *story) lines() []line {
	var lines []line
	n := narrator{story: s, calls: map[*vm.Pid]*vm.Pid{}, handling: map[*vm.Pid]ir.MFA{}, latest: map[*vm.Pid]line{}}
	for _, i := range s.order {
		l := n.line(i)
		if l.text == "" {
			continue
		}
		// The firing of a timer goes without saying if its message is received at once.
		if last := len(lines) - 1; l.action == "receive" && s.events[l.cause].Kind == vm.FireTimer && last >= 0 && lines[last].event == l.cause {
			lines = lines[:last]
		}
		lines, n.latest[l.process] = append(lines, l), l
	}
	lines = append(lines, n.waits()...)
	if lines = append(lines, s.finalState()...); len(lines) == 0 {
		lines = []line{{process: s.run.Entry().Pid(), at: s.entry.Code[0], action: "state", text: "starts"}}
	}
	for _, l := range lines {
		s.name(l.process)
		if l.peer != nil && l.action != "spawn" {
			s.name(l.peer)
		}
	}
	return slices.DeleteFunc(lines, func(l line) bool {
		_, mentioned := s.names[l.peer]
		return l.action == "spawn" && !mentioned
	})
}

func (s *story) finalState() []line {
	var lines []line
	for _, w := range s.witnesses {
		l := line{process: w.Pid(), at: s.events[w.event].At, action: "state"}
		if w.label.Kind == ir.Mailbox {
			l.text = s.mailboxState(w)
		} else {
			l.text = "is " + place(w.label)
		}
		lines = append(lines, l)
	}
	return lines
}

func (s *story) mailboxState(w witness) string {
	if len(w.Mailbox()) < w.Share(s.run.Property, w.label) {
		return "has had " + counted(w.Peak(), "message") + " in its mailbox"
	}
	return fmt.Sprintf("has %s in its mailbox: %s", counted(len(w.Mailbox()), "message"), s.show(w.Messages()))
}

// summary says in a line how the final state breaks a bound.
func (s *story) summary() string {
	var clauses []string
	for _, c := range s.run.Property.Conditions {
		subject := "a process is "
		if c.AtLeast != 1 {
			subject = fmt.Sprintf("%d processes are ", c.AtLeast)
		}
		switch i := slices.IndexFunc(s.witnesses, func(w witness) bool { return w.label == c.Label }); {
		case i < 0:
		case c.Label.Kind == ir.Mailbox:
			w := s.witnesses[i]
			clauses = append(clauses, fmt.Sprintf("the mailbox of %s holds %s", s.names[w.Pid()], counted(w.Share(s.run.Property, c.Label), "message")))
		default:
			clauses = append(clauses, subject+place(c.Label))
		}
	}
	return cmp.Or(strings.Join(clauses, " while "), "every state meets these conditions")
}

// place says where the processes are that a label counts.
func place(l *ir.Label) string {
	if l.Kind == ir.Region {
		return "inside " + l.Sites[0].FuncName().String()
	}
	return "at " + labelName(l)
}

func labelName(l *ir.Label) string {
	if l.Name == "" {
		return "?assert_uncoverable"
	}
	return "label " + l.Name
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// steps gives a line that no code of the user's led to the position of the next that has one.
func (s *story) steps(lines []line) []result.Step {
	var pos ir.Pos
	for _, l := range lines {
		if l.at != nil {
			pos = l.at.Pos
		}
	}
	steps := make([]result.Step, len(lines))
	for i, l := range slices.Backward(lines) {
		if l.at != nil {
			pos = l.at.Pos
		}
		steps[i] = result.Step{Process: s.names[l.process], File: pos.File, Line: pos.Line, Action: l.action, Text: l.text, Peer: s.names[l.peer]}
	}
	return steps
}
