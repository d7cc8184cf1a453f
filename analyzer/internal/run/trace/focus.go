package trace

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A trace shows what the user's code does, and what passes between the processes
// that run it. All other work of OTP and of libraries is hidden, and the user's
// call that led to it is shown in its place.

// focus decides which of the kept events are shown.
func (s *story) focus() {
	s.shown = make([]bool, len(s.events))
	requests := map[term.Term]bool{} // the tags of the calls that are shown
	for n, e := range s.events {
		if s.kept[n] && n > 0 && !e.silent {
			s.shown[n] = n == s.run.Event.Number || s.standsAlone(e, requests)
		}
		if msg := e.message(); s.shown[n] && msg.Kind == otp.Call {
			requests[msg.Tag] = true
		}
	}
	for n, e := range slices.Backward(s.events) {
		if s.shown[n] {
			s.showCause(e)
		}
	}
	for n, e := range slices.Backward(s.events) {
		switch {
		case !s.kept[n]:
		case e.Kind == callBegins:
			if s.shown[n] = s.standsForItsWork(e.call); s.returns(e.call) {
				s.shown[e.call.end] = s.shown[n]
			}
		case e.Kind == callback && e.minor:
			next := s.following[n]
			s.shown[n] = s.shown[next] && (inProgram(s.events[next].Instr) || s.events[next].Kind == callBegins)
		}
	}
}

// inFocus reports whether the process runs the user's code, or takes the step or has the state that breaks the goal.
func (s *story) inFocus(pid *vm.Pid) bool {
	switch {
	case pid == nil:
		return false
	case pid.Outside() || pid == s.run.Event.Process:
		return true
	}
	return s.of(pid).users && !pid.Booted() || slices.ContainsFunc(s.witnesses, func(w witness) bool { return w.Pid() == pid })
}

// standsAlone reports whether e is shown whatever follows from it.
func (s *story) standsAlone(e event, requests map[term.Term]bool) bool {
	switch e.Kind {
	case callBegins, callEnds:
		return false
	case callback:
		return !e.minor
	case vm.Exit, postpone:
		return s.inFocus(e.Process)
	case vm.FireTimer:
		return s.shown[e.Cause] || s.isLucky(s.events[e.Cause])
	case vm.Input:
		return e.Domain.Sort == vm.Durations && !is(e.Value, term.True) || e.Domain.Sort != vm.Durations && inProgram(e.Instr)
	case vm.Label, vm.Enter:
		return s.run.Property != nil && slices.ContainsFunc(s.run.Property.Conditions, func(c ir.Condition) bool { return c.Label == e.Label })
	case vm.Overtake, vm.Fail:
		return true
	case vm.Notice, vm.NameMailbox, vm.NoClause:
		return false
	}
	return inProgram(e.Instr) || s.matters(e, requests)
}

// matters reports whether a step of a library's code is shown.
func (s *story) matters(e event, requests map[term.Term]bool) bool {
	direct := e.call != nil && otp.IsInterface(e.call.module())
	switch e.Kind {
	case vm.Spawn, vm.ExitSignal:
		return s.inFocus(e.Peer) && !e.Linked && moduleOf(e.Instr) != "application_master"
	case vm.Send, vm.BadSend:
		switch msg := e.message(); msg.Kind {
		case otp.Call, otp.Cast, otp.Notify:
			handled := slices.ContainsFunc(s.effects[e.Number], func(n int) bool { return s.events[n].handler > 0 })
			return !msg.System && (s.inFocus(e.Peer) && (handled || s.inFocus(e.Process)) || direct && e.Peer == nil)
		case otp.Reply:
			return requests[msg.Tag] || direct && e.call.inner[0] == e.Number
		case otp.NotStarted:
			return s.inFocus(e.Process)
		}
	case vm.Receive:
		sent := s.events[e.Cause]
		if sent.Kind == vm.Notice || sent.Kind == vm.ExitSignal {
			return s.inFocus(e.Process) && (e.handler > 0 || s.inFocus(sent.Process) && (e.call == nil || direct && !s.asksSys(e.call)))
		}
		return s.inFocus(e.Process) && (e.handler > 0 || s.shown[e.Cause] && sent.message().Kind < otp.Reply)
	case vm.StartTimer:
		return e.timeout != nil && s.inFocus(e.Process) || e.call != nil && e.call.module() == "timer"
	case vm.Timeout:
		return s.isLucky(e) || direct && e.Instr.Next != nil || e.call == nil && s.inFocus(e.Process) && e.Value != term.Int(0) && e.Instr.Next != nil
	}
	return false
}

// isLucky reports whether e is a time-out, or the start of a timer, of the kind that the violation is said to need.
func (s *story) isLucky(e event) bool {
	delay, _ := e.Value.(term.Int)
	if e.Kind == vm.StartTimer {
		delay, _ = e.Args[1].(term.Int)
	}
	return s.run.Timeout > 0 && int64(delay) >= s.run.Timeout && (e.Kind != vm.Timeout || e.Instr.Next != nil)
}

// showCause shows where a message or signal that is shown comes from.
func (s *story) showCause(e event) {
	if e.Cause == 0 || e.Kind != vm.Receive && e.Kind != vm.Exit {
		return
	}
	switch sent := s.events[e.Cause]; {
	case sent.Kind == vm.Notice || sent.Linked:
		if end := s.of(sent.Process).end; end > 0 && end < e.Cause {
			s.shown[end] = true
		}
	case sent.Kind != vm.Send || s.inFocus(sent.Process):
		s.shown[e.Cause] = true
	}
}

// asksSys reports whether the call sends a system message, as sys:suspend/1 and gen_server:stop/1 do.
func (s *story) asksSys(c *libraryCall) bool {
	return slices.ContainsFunc(c.inner, func(n int) bool { return s.log.events[n].message().System })
}

// A call of a dependency that is interrupted shows this many accesses before that, and after.
const accessesBefore, accessesAfter = 2, 4

// showRaces shows where other processes come between the accesses to shared data that a dependency makes.
func (s *story) showRaces() {
	var racing []int
	for _, begin := range s.order {
		c := s.events[begin].call
		if s.events[begin].Kind != callBegins || !s.shown[begin] || s.prog.IsPlatform(c.fn.Module) {
			continue
		}
		accesses := slices.DeleteFunc(slices.Clone(c.inner), func(n int) bool {
			e := s.log.events[n]
			return n >= len(s.events) || !s.kept[n] || e.Kind != vm.Effect || e.platform || !sharesData(e.Callee)
		})
		if cut := s.interruption(c); cut > 0 {
			if i := slices.IndexFunc(accesses, func(n int) bool { return s.place[n] > s.place[cut] }); i > 0 {
				racing = append(racing, accesses[max(0, i-accessesBefore):min(len(accesses), i+accessesAfter)]...)
			}
		}
	}
	for _, n := range racing {
		s.shown[n] = true
	}
}

// standsForItsWork reports whether the call is shown, since the steps inside it do not say what it does.
func (s *story) standsForItsWork(c *libraryCall) bool {
	var told, reached, touched bool
	for _, n := range c.inner {
		if n >= len(s.events) || !s.kept[n] {
			break
		}
		switch e := s.events[n]; {
		case e.Kind == vm.Input || e.Kind == vm.Overtake:
		case s.shown[n]:
			told = true
		case e.Kind == vm.Send || e.Kind == vm.Spawn || e.Kind == vm.ExitSignal || e.Kind == vm.StartTimer:
			reached = reached || e.message().Kind < otp.Started
		case e.Kind == vm.Effect:
			touched = true
		}
	}
	switch failed := c.end > 0 && s.log.events[c.end].Class != ""; {
	case otp.IsOutput(c.module()) && !c.hosts:
		return false
	case otp.IsInterface(c.module()):
		return s.asksSys(c) || !told && (reached || touched && !failed && c.fn.Name != "init_ack")
	}
	return reached || touched && !told
}

func sharesData(callee ir.MFA) bool {
	row := builtin.Describe(callee)
	return row != nil && row.SharesData()
}
