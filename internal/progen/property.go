package progen

import "fmt"

const maxProperties = 3

// Each method here states one property, in one of the ways that it can be
// written. Most return the expression to put at the place concerned.

// never says that a place is not reached.
func (w *writer) never() string {
	w.properties++
	switch name := w.fresh("bad"); w.rng.IntN(4) {
	case 0:
		w.add("-soter({unreachable, %s/0}).\n%[1]s() -> ok.", name)
		return name + "()"
	case 1:
		w.add(`-uncoverable("%s %s").`, name, w.pick(">= 1", "> 0"))
		return "?label(" + name + ")"
	case 2:
		return "?assert_uncoverable()"
	default:
		return "?soter_error(" + name + ")"
	}
}

// holds says that a boolean expression is true.
func (w *writer) holds(condition string) string {
	if w.rng.IntN(3) == 0 {
		return fmt.Sprintf("case %s of true -> ok; false -> %s end", condition, w.never())
	}
	w.properties++
	return w.expand("assertion", nil, 0, condition)
}

// atMost says that no more than n processes are at a place at once.
func (w *writer) atMost(n int) string {
	w.properties++
	switch name := w.fresh("critical"); w.rng.IntN(4) {
	case 0:
		w.add("-soter({at_most, %d, %s/0}).\n%[2]s() -> %s.", n, name, w.expand("work", nil, 0))
		return name + "()"
	case 1:
		return fmt.Sprintf("?assert_uncoverable(%d)", n+1)
	default:
		w.add(`-uncoverable("%s > %d").`, name, n)
		return "?label(" + name + ")"
	}
}

// apart says that two labels never have a process each.
func (w *writer) apart(a, b string) string {
	w.properties++
	w.add(`-uncoverable("%s >= 1, %s >= 1").`, a, b)
	return ""
}

// mailbox says that a process that passes a place never holds more than n messages.
func (w *writer) mailbox(n int) string {
	w.properties++
	name := w.fresh("inbox")
	if n > 0 && w.rng.IntN(3) == 0 {
		w.add("-soter({mailbox, %d, %s/0}).\n%[2]s() -> ok.", n, name)
		return name + "()"
	}
	w.add(`-uncoverable("%s > %d").`, name, n)
	return "?label_mail(" + name + w.pick("", "", ", self()") + ")"
}

// check turns a built-in check on.
func (w *writer) check(name string) string {
	w.properties++
	w.add("-soter({check, %s}).", name)
	return ""
}

// perhapsCheck sometimes turns one of the checks on, if there is room for it.
func (w *writer) perhapsCheck(names ...string) string {
	if w.properties < maxProperties && w.rng.IntN(4) == 0 {
		w.check(w.pick(names...))
	}
	return ""
}
