package trace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

// A story turns the log of a run into a trace.
type story struct {
	*cast
	events []event // up to the fault
	// previous and following link the events of each process.
	previous, following []int
	effects             map[int][]int // lists the events that each is the cause of
	kept, shown         []bool
	order               []int // of the kept events, as they are told
	place               []int // of each event in order
	// started lists, for the step that is left of a start-up, the other processes that it starts.
	started map[int][]*vm.Pid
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
	s.focus()
	s.focusOnTest()
	s.arrange()
	s.foldStartUps()
	s.showRaces()
	s.lines() // to learn who is mentioned
	s.fix()
	lines := s.lines()

	v := Violation{Goal: f.Goal, Detail: f.Detail(), Trace: s.steps(abridge(lines))}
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
	if f.Cycle != nil {
		v.Cycle = s.cycle(v.Trace)
		v.Text = cycleText(v.Cycle)
	} else if s.isHang() {
		v.Text = last.Process + " " + check.Lookup(f.Check).Failure(check.Facts{})
	}
	if f.Goal == explore.TestPasses {
		s.describeFailure(&v)
	}
	s.admitLuck(&v)
	return v
}

// chain links each event to its neighbours in its process. The firing of a timer is no step of a process.
func (s *story) chain() {
	s.previous, s.following = make([]int, len(s.events)), make([]int, len(s.events))
	latest := map[*vm.Pid]int{}
	s.effects = map[int][]int{}
	for n, e := range s.events {
		if e.Cause > 0 {
			s.effects[e.Cause] = append(s.effects[e.Cause], n)
		}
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
	blocked := s.blocked()
	for n := len(s.events) - 1; n > 0; n-- {
		e := s.events[n]
		s.kept[n] = s.kept[n] || slices.Contains(blocked, e.Process)
		if s.kept[n] = s.kept[n] || e.Shared && e.Kind != vm.Input; s.kept[n] {
			s.kept[s.previous[n]], s.kept[e.Cause] = true, true
		}
	}
}

// arrange tells each private step as late as it can, next to what it leads to.
// That is the same run in an order that is as real, unless process_info saw it.
func (s *story) arrange() {
	told := make([]bool, len(s.events))
	s.place = make([]int, len(s.events))
	var put func(n int)
	put = func(n int) {
		if n > 0 && !told[n] {
			told[n] = true
			put(s.events[n].Cause)
			put(s.previous[n])
			s.order, s.place[n] = append(s.order, n), len(s.order)
		}
	}
	fixed := make([]bool, len(s.events))
	for _, w := range s.witnesses {
		fixed[w.event] = true
	}
	observed := slices.ContainsFunc(s.events, func(e event) bool {
		return e.Kind == vm.Effect && e.Callee.Name == "process_info" && e.Args[0] != term.Term(e.Process)
	})
	for n, e := range s.events {
		if s.kept[n] && (s.keepsItsPlace(e) || fixed[n] || observed) {
			put(n)
		}
	}
	for n := range s.events {
		if s.kept[n] {
			put(n)
		}
	}
}

// keepsItsPlace reports whether e is told where the run has it. Inputs and spawns affect only what follows from them.
func (s *story) keepsItsPlace(e event) bool {
	return e.Shared && e.Kind != vm.Input && e.Kind != vm.Spawn || e.Kind == vm.Receive && s.shown[e.Number]
}

// lastStep is the place of the last step in a call that other processes have a say in.
func (s *story) lastStep(c *libraryCall) int {
	last := s.place[c.begin]
	for n := c.begin; n > 0 && n != c.end && s.kept[n]; n = s.following[n] {
		if e := s.events[n]; e.Shared || s.shown[n] {
			last = max(last, s.place[n])
		} else if e.Cause > 0 {
			last = max(last, s.place[e.Cause])
		}
	}
	return last
}

// returns reports whether the story gets to the end of the call.
func (s *story) returns(c *libraryCall) bool {
	return c.end > 0 && c.end < len(s.events) && s.kept[c.end]
}

// during lists the steps that are shown while the call is at work.
func (s *story) during(c *libraryCall) []int {
	return slices.DeleteFunc(slices.Clone(s.order[s.place[c.begin]+1:s.lastStep(c)+1]), func(n int) bool { return !s.shown[n] })
}

// interruption returns the first step that is shown during the call and does not follow from it, or 0.
func (s *story) interruption(c *libraryCall) int {
	follows := map[int]bool{c.begin: true}
	for _, n := range s.order[s.place[c.begin] : s.lastStep(c)+1] {
		if follows[n] = follows[n] || follows[s.previous[n]] || follows[s.events[n].Cause]; s.shown[n] && !follows[n] && s.events[n].Kind != callEnds {
			return n
		}
	}
	return 0
}

func (s *story) lines() []line {
	var lines []line
	n := narrator{story: s, handling: map[*vm.Pid]ir.MFA{}, latest: map[*vm.Pid]line{}}
	for _, i := range s.order {
		if !s.shown[i] {
			continue
		}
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
	if lines = slices.Concat(lines, s.waits(), s.finalState()); len(lines) == 0 {
		lines = []line{{process: s.run.Entry().Pid(), at: s.entry.Code[0], action: "state", text: "starts"}}
	}
	return s.withoutIdleSpawns(lines)
}

// withoutIdleSpawns mentions the processes of the lines, and drops the spawn of each that plays no part.
func (s *story) withoutIdleSpawns(lines []line) []line {
	isMentioned := func(pid *vm.Pid) bool {
		_, mentioned := s.names[pid]
		return mentioned
	}
	for _, l := range lines {
		if l.action != "spawn" {
			if s.name(l.process); l.peer != nil {
				s.name(l.peer)
			}
		}
	}
	var kept []line
	for _, l := range slices.Backward(lines) {
		if l.action == "spawn" {
			if !isMentioned(l.peer) && !slices.ContainsFunc(s.started[l.event], isMentioned) {
				continue
			}
			s.name(l.process)
			s.name(l.peer)
		}
		kept = append(kept, l)
	}
	slices.Reverse(kept)
	return kept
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
