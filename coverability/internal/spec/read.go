// Package spec is the text of nets, in the format of the tool mist, and of evidence.
package spec

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"rebar3_soter/coverability/internal/petri"
)

// SpecError is a fault in the text of a .spec file.
type SpecError struct {
	Line    int
	Message string
}

func (e *SpecError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Read reads a net and its target, plain or gzipped.
func Read(r io.Reader) (*petri.Net, petri.Target, error) {
	text := newSource(r)
	p := &specParser{net: &petri.Net{}, numbers: map[string]int{}}
	p.scanner = scanner{source: text, text: strings.TrimPrefix(text.next(), "\ufeff")}
	p.advance()
	for _, section := range []func() error{p.vars, p.rules, p.initial, p.alternatives, p.invariants} {
		fault := section()
		if err := cmp.Or(text.failure(), fault); err != nil {
			return nil, nil, err
		}
	}
	return p.net, p.target, nil
}

type specParser struct {
	scanner
	net     *petri.Net
	target  petri.Target
	numbers map[string]int

	// The rule or alternative being read.
	mentions []mention
	index    []int32 // by place: its position in mentions, plus one
	slab     []petri.Arc
}

// mention is what a rule or an alternative says about a place.
type mention struct {
	place        int
	need, change int64
	updated      bool
}

func (p *specParser) vars() error {
	if err := p.expect("vars"); err != nil {
		return err
	}
	for ; p.atName(); p.advance() {
		if _, known := p.numbers[p.token]; known {
			return p.errorf("place %.60q is declared twice", p.token)
		}
		if len(p.net.Places) == petri.MaxSize {
			return p.errorf("more than the limit of %d places", petri.MaxSize)
		}
		name := strings.Clone(p.token)
		p.numbers[name] = len(p.net.Places)
		p.net.Places = append(p.net.Places, name)
	}
	p.index = make([]int32, len(p.net.Places))
	return nil
}

func (p *specParser) rules() error {
	if err := p.expect("rules"); err != nil {
		return err
	}
	for p.token != "" && !isKeyword(p.token) {
		if len(p.net.Transitions) == petri.MaxSize {
			return p.errorf("more than the limit of %d rules", petri.MaxSize)
		}
		if err := p.list(p.guard, "->"); err != nil {
			return err
		}
		if err := p.list(p.update, ";"); err != nil {
			return err
		}
		if all := p.net.Transitions; len(all) == cap(all) {
			p.net.Transitions = slices.Grow(all, len(all)) // append grows more slowly
		}
		p.net.Transitions = append(p.net.Transitions, p.transition())
	}
	return nil
}

// list reads items between commas, or none, and then a closing sign.
func (p *specParser) list(item func() error, closing string) error {
	for more := p.token != closing; more; more = p.accept(",") {
		if err := item(); err != nil {
			return err
		}
	}
	return p.expect(closing)
}

func (p *specParser) place() (int, error) {
	place, known := p.numbers[p.token]
	if known {
		p.advance()
		return place, nil
	}
	if p.atName() {
		return 0, p.errorf("place %.60q is not declared under vars", p.token)
	}
	return 0, p.unexpected("a place")
}

func (p *specParser) mention(place int) *mention {
	if p.index[place] == 0 {
		p.mentions = append(p.mentions, mention{place: place})
		p.index[place] = int32(len(p.mentions))
	}
	return &p.mentions[p.index[place]-1]
}

func (p *specParser) guard() error {
	if p.token == "true" && !p.declared() {
		p.advance()
		return nil
	}
	return p.atLeast()
}

func (p *specParser) declared() bool {
	_, known := p.numbers[p.token]
	return known
}

// atLeast reads "p >= k".
func (p *specParser) atLeast() error {
	place, err := p.place()
	if err != nil {
		return err
	}
	if !p.accept(">=") {
		return p.refuseTest(p.net.Places[place])
	}
	n, err := p.number()
	m := p.mention(place)
	m.need = max(m.need, n)
	return err
}

func (p *specParser) refuseTest(name string) error {
	kind := map[string]string{"=": "an equality test", "in": "an interval test", "<": "an upper bound", "<=": "an upper bound"}[p.token]
	if kind == "" {
		return p.unexpected(`">="`)
	}
	if ahead := p.scanner; ahead.accept("=") && ahead.token == "0" {
		kind = "a zero test"
	}
	return p.errorf("%s on %.60q is not supported: a Petri net can only test with >=", kind, name)
}

// update reads "p' = p", with any "+ k" or "- k" after it.
func (p *specParser) update() error {
	name := p.token
	place, err := p.place()
	if err != nil {
		return err
	}
	m := p.mention(place)
	if m.updated {
		return p.errorf("place %.60q is updated twice in one rule", name)
	}
	m.updated = true
	if !p.accept("'") || !p.accept("=") {
		return p.unexpected(`"' =" after the place of an update`)
	}
	if !p.accept(name) {
		return p.refuseUpdate(name)
	}
	sign := int64(1)
	if p.accept("-") {
		sign = -1
	} else if !p.accept("+") {
		return nil
	}
	if p.atName() && !p.atDigits() {
		return p.refuseUpdate(name)
	}
	n, err := p.number()
	if err != nil {
		return err
	}
	if m.change = sign * n; m.need+m.change > petri.MaxTokens {
		return p.errorf("the rule leaves more than the limit of %d tokens on %.60q", petri.MaxTokens, name)
	}
	if p.accept("+") || p.accept("-") {
		return p.refuseUpdate(name)
	}
	return nil
}

func (p *specParser) atDigits() bool { return p.token != "" && '0' <= p.token[0] && p.token[0] <= '9' }

// refuseUpdate names what the token makes of an update.
func (p *specParser) refuseUpdate(name string) error {
	const allowed = "an update can only add or subtract one number"
	if p.declared() {
		return p.errorf("a transfer from %.60q to %.60q is not supported: %s", p.token, name, allowed)
	}
	if p.atDigits() && p.mention(p.numbers[name]).change == 0 {
		return p.errorf("a reset of %.60q is not supported: %s", name, allowed)
	}
	return p.errorf("cannot read the update of %.60q at %.60q: %s", name, p.token, allowed)
}

// transition ends a rule. One that takes more than its guard asks for needs
// what it takes.
func (p *specParser) transition() petri.Transition {
	t := petri.Transition{
		Pre:  p.arcs(func(m mention) int64 { return max(m.need, -m.change) }),
		Post: p.arcs(func(m mention) int64 { return max(m.need+m.change, 0) }),
	}
	p.forget()
	return t
}

func (p *specParser) arcs(tokens func(mention) int64) []petri.Arc {
	if cap(p.slab) < len(p.mentions) {
		p.slab = make([]petri.Arc, 0, max(len(p.mentions), 1024))
	}
	arcs := p.slab
	for _, m := range p.mentions {
		if n := tokens(m); n > 0 {
			arcs = append(arcs, petri.Arc{Place: m.place, Tokens: n})
		}
	}
	p.slab = arcs[len(arcs):]
	return slices.Clip(arcs)
}

func (p *specParser) forget() {
	for _, m := range p.mentions {
		p.index[m.place] = 0
	}
	p.mentions = p.mentions[:0]
}

// initial insists on every place, since a place left out could mean none or
// any number, and the verdict would depend on the guess.
func (p *specParser) initial() error {
	if err := p.expect("init"); err != nil {
		return err
	}
	for more := p.token != "target"; more; more = p.accept(",") {
		if err := p.startsWith(); err != nil {
			return err
		}
	}
	if p.token != "target" {
		return p.unexpected(`"," or "target"`)
	}
	if place := slices.Index(p.index, 0); place >= 0 {
		return p.errorf(`init does not name place %.60q: give it "= 0" for none or ">= 0" for any number`, p.net.Places[place])
	}
	p.net.Initial = p.arcs(func(m mention) int64 { return m.need })
	p.forget()
	return nil
}

// startsWith reads "p = k" or "p >= k".
func (p *specParser) startsWith() error {
	place, err := p.place()
	if err != nil {
		return err
	}
	if p.index[place] != 0 {
		return p.errorf("init names place %.60q twice", p.net.Places[place])
	}
	if p.accept(">=") {
		p.net.Unbounded = append(p.net.Unbounded, place)
	} else if !p.accept("=") {
		return p.unexpected(`"=" or ">="`)
	}
	p.mention(place).need, err = p.number()
	return err
}

// alternatives reads the target. A condition with no comma before it starts a
// new alternative.
func (p *specParser) alternatives() error {
	if err := p.expect("target"); err != nil {
		return err
	}
	for more := true; more; more = p.atName() {
		for and := true; and; and = p.accept(",") {
			if err := p.atLeast(); err != nil {
				return err
			}
		}
		p.target = append(p.target, p.arcs(func(m mention) int64 { return m.need }))
		p.forget()
	}
	return nil
}

// invariants skips the claimed invariants: published nets have false ones.
func (p *specParser) invariants() error {
	if p.accept("invariants") {
		for p.atName() || p.token == "=" || p.token == "," {
			p.advance()
		}
	}
	if p.token != "" {
		return p.unexpected("the end of the file")
	}
	return nil
}
