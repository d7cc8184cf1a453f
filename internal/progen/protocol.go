package progen

import (
	"io/fs"
	"math/rand/v2"
	"strings"
	"text/template"
)

// A skeleton is a file of protocols/: a text/template with the delimiters <% and
// %>, and the functions of protocolWriter.funcs. Without a slip all its
// properties must hold, under the weakest guarantees: signals are ordered only
// from one sender to one receiver, and every timeout may expire.

// noSlip is the protocolWriter.chosen of a correct program.
const noSlip = -1

type protocolWriter struct {
	*writer
	// Slips are numbered in the order in which the skeleton offers them.
	offered, chosen int
	meddling        bool
}

func protocolProgram(rng *rand.Rand) Program {
	names := protocolNames()
	name, seed := names[rng.IntN(len(names))], rng.Uint64()
	p := &protocolWriter{writer: newWriter(seed), chosen: noSlip}
	p.write(name)
	// The second writing repeats the choices of the first up to the slip.
	switch kind := rng.IntN(10); {
	case kind < 5:
		p = &protocolWriter{writer: newWriter(seed), chosen: rng.IntN(p.offered)}
		p.write(name)
	case kind < 6:
		p = &protocolWriter{writer: newWriter(seed), chosen: noSlip, meddling: true}
		p.write(name)
	}
	return Program{Source: p.module(), Family: name, Safe: p.chosen == noSlip && !p.meddling}
}

func protocolNames() []string {
	var names []string
	for _, entry := range must(fs.ReadDir(files, "protocols")) {
		names = append(names, strings.TrimSuffix(entry.Name(), ".tmpl"))
	}
	return names
}

func (p *protocolWriter) write(name string) {
	text := string(must(files.ReadFile("protocols/" + name + ".tmpl")))
	skeleton := must(template.New(name).Delims("<%", "%>").Funcs(p.funcs()).Parse(text))
	var out strings.Builder
	if err := skeleton.Execute(&out, nil); err != nil {
		panic("progen: " + err.Error())
	}
	p.forms = append([]string{out.String()}, p.forms...)
}

func (p *protocolWriter) funcs() template.FuncMap {
	funcs := template.FuncMap{
		"pick": p.pick, "between": p.between, "slip": p.slip, "slips": p.slips, "meddle": p.meddle,
		"add":   func(a, b int) int { return a + b },
		"never": p.never, "holds": p.holds, "atMost": p.atMost, "apart": p.apart, "mailbox": p.mailbox,
		"check": p.check, "perhapsCheck": p.perhapsCheck,
	}
	for _, idiom := range []string{"via", "send", "spawn", "linked", "watched", "crowd", "die"} {
		funcs[idiom] = func(args ...string) string { return p.expand(idiom, nil, 2, args...) }
	}
	return funcs
}

// slips offers a slip, and reports whether it is the one to make.
func (p *protocolWriter) slips() bool {
	p.offered++
	return p.offered-1 == p.chosen
}

// slip returns the right text, unless one of the wrong ones is the slip to make.
func (p *protocolWriter) slip(right any, wrongs ...any) any {
	for _, wrong := range wrongs {
		if p.slips() {
			right = wrong
		}
	}
	return right
}

// meddle marks a place for a random statement that knows the given pids. It
// leads to faults that the skeleton's author did not think of.
func (p *protocolWriter) meddle(pids ...string) string {
	if !p.meddling {
		return ""
	}
	var s scope
	for _, pid := range pids {
		s = append(s, binding{pid, "pid"})
	}
	p.themes = []string{p.pick("links", "links", "monitors", "timers")}
	return strings.ReplaceAll(p.expand("do", s, 1), probe, "ok") + ", "
}
