package spec

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"rebar3_soter/coverability/internal/petri"
)

// Write writes what Read reads.
func Write(w io.Writer, net *petri.Net, target petri.Target) error {
	if err := petri.ValidateQuestion(net, target); err != nil {
		return err
	}
	places := net.Places
	if len(places) == 0 || len(target) == 0 {
		places = append(slices.Clip(places), "never")
	}
	if len(target) == 0 {
		target = petri.Target{{{Place: len(places) - 1, Tokens: 1}}}
	}
	out := specWriter{bufio.NewWriter(w), specNames(places)}
	out.vars(places)
	out.WriteString("rules\n")
	for _, t := range net.Transitions {
		out.rule(t)
	}
	out.initial(net)
	out.WriteString("target\n")
	for _, arcs := range target {
		fmt.Fprintf(out, "    %s\n", out.conditions(arcs))
	}
	return out.Flush()
}

// specNames keeps the valid names, and derives free ones from the others.
func specNames(places []string) []string {
	names, taken := make([]string, len(places)), map[string]bool{}
	for p, name := range places {
		if specName(name) == name && !taken[name] {
			names[p], taken[name] = name, true
		}
	}
	for p, name := range names {
		if name != "" {
			continue
		}
		for name = specName(places[p]); taken[name]; {
			name = fmt.Sprintf("%s_%d", name, p)
		}
		names[p], taken[name] = name, true
	}
	return names
}

func specName(name string) string {
	name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r > 127 || !isWordByte[r] }), "_")
	if name == "" || name[0] <= '9' || name[0] == '_' || isKeyword(name) || name == "true" || name == "in" {
		return "p" + name
	}
	return name
}

type specWriter struct {
	*bufio.Writer
	names []string
}

func (w specWriter) vars(places []string) {
	for p, name := range w.names {
		if name != places[p] {
			fmt.Fprintf(w, "# %s is %+q\n", name, places[p])
		}
	}
	w.WriteString("vars\n")
	for _, name := range w.names {
		fmt.Fprintf(w, "    %s\n", name)
	}
}

func (w specWriter) conditions(arcs []petri.Arc) string {
	var parts []string
	for _, a := range petri.Tidy(arcs) {
		parts = append(parts, fmt.Sprintf("%s >= %d", w.names[a.Place], a.Tokens))
	}
	if parts == nil {
		return w.names[0] + " >= 0"
	}
	return strings.Join(parts, ", ")
}

func (w specWriter) rule(t petri.Transition) {
	effect := slices.Clone(t.Post)
	for _, a := range t.Pre {
		effect = append(effect, petri.Arc{Place: a.Place, Tokens: -a.Tokens})
	}
	var updates []string
	for _, a := range petri.SumUp(effect) {
		sign := '+'
		if a.Tokens < 0 {
			sign, a.Tokens = '-', -a.Tokens
		}
		updates = append(updates, fmt.Sprintf("%[1]s' = %[1]s %c %d", w.names[a.Place], sign, a.Tokens))
	}
	fmt.Fprintf(w, "    %s -> %s;\n", w.conditions(t.Pre), strings.Join(updates, ", "))
}

func (w specWriter) initial(net *petri.Net) {
	relations := slices.Repeat([]string{"="}, len(w.names))
	for _, p := range net.Unbounded {
		relations[p] = ">="
	}
	tokens, parts := petri.Tidy(net.Initial), make([]string, len(w.names))
	for p, name := range w.names {
		parts[p] = fmt.Sprintf("%s %s %d", name, relations[p], tokens.On(p))
	}
	fmt.Fprintf(w, "init\n    %s\n", strings.Join(parts, ",\n    "))
}
