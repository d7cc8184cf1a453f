package progen

import "strings"

// recursions are the symbols that define a function of one argument. Each is
// also the type under which expressions find such a function.
var recursions = []string{"listtoint", "listtolist", "nattoint", "nattolist", "termtoterm"}

// dataProgram writes a main/0 that draws inputs, computes and makes claims.
func dataProgram(w *writer) Program {
	w.themes = []string{"data"}
	var s scope
	var functions, body []string
	for range w.between(0, 2) {
		name, kind := w.fresh("f"), w.pick(recursions...)
		functions = append(functions, strings.ReplaceAll(w.expand(kind, s, 1, name), "; "+name, ";\n"+name))
		s = append(s, binding{name, kind})
	}
	step := func(symbol string, depth int) {
		var text string
		text, s = w.bind(symbol, s, depth)
		body = append(body, text)
	}
	for range w.between(2, 3) {
		step("input", 0)
	}
	for range w.between(1, 2) {
		for range w.between(1, 2) {
			step("compute", 2)
		}
		result := s[len(s)-1]
		body = append(body, w.holds(w.expand("claim"+result.typ, s[:len(s)-1], 0, result.name)))
	}
	w.forms = append(append([]string{function("main()", body)}, functions...), w.forms...)
	w.perhapsCheck("crash")
	return Program{Source: w.module(), Family: "data"}
}
