package trace

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/run/vm"
)

const (
	// shortStartUp is the most steps of the start of one process that are told as they are.
	shortStartUp = 5
	// fewNames is the most processes that a step lists.
	fewNames = 4
)

// foldStartUps leaves one step of each call that starts processes and returns, with
// nothing else going on meanwhile.
func (s *story) foldStartUps() {
	s.started = map[int][]*vm.Pid{}
	for _, n := range s.order {
		if e := s.events[n]; e.Kind == callBegins && s.returns(e.call) && s.events[e.call.end].Class == "" && !e.call.hosts {
			s.foldStartUp(e.call)
		}
	}
}

func (s *story) foldStartUp(c *libraryCall) {
	steps := s.during(c)
	if s.shown[c.begin] {
		steps = slices.Insert(steps, 0, c.begin)
	}
	if len(steps) == 0 || s.interruption(c) > 0 {
		return
	}
	first := s.events[steps[0]]
	var started []*vm.Pid
	var idle []int
	for _, n := range steps[1:] {
		switch e := s.events[n]; {
		case e.Kind == vm.Spawn:
			started, idle = append(started, e.Peer), append(idle, n)
		case e.Kind == vm.Exit && !is(e.Value, atomNormal), e.Kind == vm.Timeout && s.isLucky(e), e.Kind == vm.Fail, e.Kind == vm.Overtake:
			return
		case e.Kind != vm.Input && e.Kind != vm.Label && e.Kind != vm.Enter && !s.outlasts(e, c):
			idle = append(idle, n)
		}
	}
	if spawns := first.Kind == vm.Spawn; len(started) > 0 && (spawns || first.Kind == callBegins) || spawns && len(steps) > shortStartUp {
		for _, n := range idle {
			if s.shown[n] = false; s.events[n].Kind == callBegins && s.returns(s.events[n].call) {
				s.shown[s.events[n].call.end] = false
			}
		}
		s.started[first.Number], s.shown[c.end] = started, false
	}
}

// outlasts reports whether e sends a message, or starts a timer, that is shown to have its effect after the call.
func (s *story) outlasts(e event, c *libraryCall) bool {
	return slices.ContainsFunc(s.effects[e.Number], func(n int) bool { return s.shown[n] && s.place[n] > s.lastStep(c) })
}

// alsoStarts completes a folded start-up. It names only processes that other steps mention.
func (s *story) alsoStarts(n int) string {
	var names []string
	for _, pid := range s.started[n] {
		if name := s.names[pid]; name != "" && len(names) < fewNames {
			names = append(names, name)
		}
	}
	switch others := len(s.started[n]) - len(names); {
	case others > 0 && len(names) > 0:
		names = append(names, fmt.Sprintf("%d more", others))
	case len(names) == 0:
		return ""
	}
	list := names[len(names)-1]
	if len(names) > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " and " + list
	}
	return ", which starts " + list
}
