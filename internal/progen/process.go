package progen

import (
	"fmt"
	"slices"
	"strings"
)

// themes are the parts of the language that a program may choose. With only a
// few at a time, its statements are likely to bear on each other.
var themes = []string{"links", "monitors", "aliases", "names", "timers", "tables", "exceptions", "identity", "options", "applications"}

// probe is the grammar's mark for a place where a property may go.
const probe = "PROBE"

// processProgram writes main/0 and up to three roles. A role runs only later
// ones, and repeats only after a receive, so no process is busy for ever.
func processProgram(w *writer) Program {
	w.themes = []string{w.pick(themes...), w.pick(themes...)}
	var roles scope
	var functions []string
	for i := w.between(1, 3); i > 0; i-- {
		name := fmt.Sprint("role", i)
		w.add("-export([%s/2]).", name)
		functions = append(functions, w.role(name, roles))
		roles = append(roles, binding{name, "role"})
	}
	functions = append(functions, w.mainProcess(roles))
	slices.Reverse(functions)
	text := w.placeProperties(strings.Join(functions, "\n\n"))
	w.forms = append([]string{text}, w.forms...)
	w.perhapsCheck("crash", "crash", "bad_send", "unreceived")
	return Program{Source: w.module(), Family: "processes"}
}

func (w *writer) mainProcess(roles scope) string {
	var body []string
	for _, theme := range slices.Compact(slices.Clone(w.themes)) {
		if setup := "setup" + theme; grammar()[setup] != nil {
			body = append(body, w.expand(setup, nil, 0))
		}
	}
	s := roles
	for _, role := range roles {
		var start string
		start, s = w.bind("start", s, 1, role.name)
		body = append(body, start)
	}
	body, s = w.statements(body, s, w.between(2, 4))
	return function("main()", append(body, w.expand("await", s, 2)))
}

func (w *writer) role(name string, later scope) string {
	s := append(slices.Clone(later), binding{"Parent", "pid"}, binding{"Peer", "pid"})
	body, s := w.statements(nil, s, w.between(1, 3))
	return function(name+"(Parent, Peer)", append(body, w.expand("last", s, 2, name)))
}

// statements appends n statements to body. Each sees the variables of the others before it.
func (w *writer) statements(body []string, s scope, n int) ([]string, scope) {
	for range n {
		var text string
		if w.rng.IntN(4) == 0 {
			text, s = w.bind("let", s, 2)
		} else {
			text = w.expand("do", s, 2)
		}
		body = append(body, text)
	}
	return body, s
}

// placeProperties turns a few probes into properties and the rest into ok.
func (w *writer) placeProperties(text string) string {
	parts := strings.Split(text, probe)
	fills := slices.Repeat([]string{"ok"}, len(parts)-1)
	free := w.rng.Perm(len(fills))
	for wanted := w.between(1, maxProperties); w.properties < wanted && len(free) > 0; free = free[1:] {
		switch kind := w.rng.IntN(10); {
		case kind < 2 && len(free) > 1:
			a, b := w.fresh("here"), w.fresh("there")
			w.apart(a, b)
			fills[free[0]], fills[free[1]] = "?label("+a+")", "?label("+b+")"
			free = free[1:]
		case kind < 3:
			fills[free[0]] = w.atMost(1)
		case kind < 5:
			fills[free[0]] = w.mailbox(w.between(1, 2))
		default:
			fills[free[0]] = w.never()
		}
	}
	for i, fill := range fills {
		parts[i] += fill
	}
	return strings.Join(parts, "")
}
