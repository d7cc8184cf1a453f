package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// Balances is coverability.CheckBalances for a question that is known to be valid.
func Balances(ctx context.Context, net *petri.Net, c petri.Controller, target petri.Target, balances []petri.Balance) error {
	audit := newBalanceAudit(net, c)
	exact := make([]exactBalance, len(balances))
	for i, b := range balances {
		var err error
		if exact[i], err = audit.read(b); err == nil {
			err = errors.Join(audit.inductive(exact[i]), ctx.Err())
		}
		if err != nil {
			return fmt.Errorf("balance %d: %w", i, err)
		}
	}
	for i, alternative := range target {
		if err := errors.Join(audit.excluded(alternative, exact), ctx.Err()); err != nil {
			return fmt.Errorf("alternative %d of the target: %w", i, err)
		}
	}
	return nil
}

// exactRange is a Range in which nil is no bound.
type exactRange struct{ lo, hi *big.Int }

// meet returns the values x of e for which x + offset is in r.
func (e exactRange) meet(r petri.Range, offset int64) exactRange {
	shifted := func(bound int64) *big.Int {
		n := big.NewInt(bound)
		return n.Sub(n, big.NewInt(offset))
	}
	if r.Lo != math.MinInt64 {
		if lo := shifted(r.Lo); e.lo == nil || lo.Cmp(e.lo) > 0 {
			e.lo = lo
		}
	}
	if r.Hi != math.MaxInt64 {
		if hi := shifted(r.Hi); e.hi == nil || hi.Cmp(e.hi) < 0 {
			e.hi = hi
		}
	}
	return e
}

func (e exactRange) empty() bool { return e.lo != nil && e.hi != nil && e.lo.Cmp(e.hi) > 0 }

func exactRanges(ranges []petri.Range) []exactRange {
	box := make([]exactRange, len(ranges))
	for i, r := range ranges {
		box[i] = exactRange{}.meet(r, 0)
	}
	return box
}

// exactStep is a change of state, with the values that its variables may have.
type exactStep struct {
	petri.Transition
	from, to int
	box      []exactRange
	assign   []petri.Form
}

// exactBalance is a Balance whose shape has been checked.
type exactBalance struct {
	petri.Balance
	weight map[int]int64
}

// balanceAudit is what the checker knows of a net and its controller.
type balanceAudit struct {
	net       *petri.Net
	registers map[int][]petri.Range
	positions []int        // noControl, and the control places that may be marked
	marked    []bool       // by place: whether it may be
	steps     []*exactStep // by transition: nil if it never fires

	sum, slope, x, y big.Int
}

func newBalanceAudit(net *petri.Net, c petri.Controller) *balanceAudit {
	a := &balanceAudit{net: net, registers: c.Registers, positions: []int{petri.NoControl}}
	for i, t := range net.Transitions {
		if move, ok := c.Moves[i]; ok {
			a.steps = append(a.steps, a.step(t, move))
		} else {
			a.steps = append(a.steps, a.anyStep(t))
		}
	}
	a.dropDeadSteps()
	for _, p := range slices.Sorted(maps.Keys(c.Registers)) {
		if a.marked[p] {
			a.positions = append(a.positions, p)
		}
	}
	return a
}

func (a *balanceAudit) isControl(place int) bool {
	_, ok := a.registers[place]
	return ok
}

func (a *balanceAudit) position(arcs []petri.Arc) int {
	if i := slices.IndexFunc(arcs, func(arc petri.Arc) bool { return arc.Tokens > 0 && a.isControl(arc.Place) }); i >= 0 {
		return arcs[i].Place
	}
	return petri.NoControl
}

// step returns nil if no values fit the move and the ranges at both its ends.
func (a *balanceAudit) step(t petri.Transition, move petri.Move) *exactStep {
	s := &exactStep{t, a.position(t.Pre), a.position(t.Post), exactRanges(move.Variables), move.Assign}
	if slices.ContainsFunc(s.box, exactRange.empty) {
		return nil
	}
	for i, r := range a.registers[s.from] {
		s.box[i] = s.box[i].meet(r, 0)
	}
	for i, r := range a.registers[s.to] {
		if f := s.assign[i]; f.Variable >= 0 {
			s.box[f.Variable] = s.box[f.Variable].meet(r, f.Offset)
		} else if f.Offset < r.Lo || f.Offset > r.Hi {
			return nil
		}
	}
	if slices.ContainsFunc(s.box, exactRange.empty) {
		return nil
	}
	return s
}

// anyStep is the step that has no guard and gives the registers any values.
func (a *balanceAudit) anyStep(t petri.Transition) *exactStep {
	move := petri.Move{Variables: slices.Clone(a.registers[a.position(t.Pre)])}
	for _, r := range a.registers[a.position(t.Post)] {
		move.Assign = append(move.Assign, petri.Form{Variable: len(move.Variables)})
		move.Variables = append(move.Variables, r)
	}
	return a.step(t, move)
}

// dropDeadSteps fills in marked, and drops the steps that take from elsewhere.
func (a *balanceAudit) dropDeadSteps() {
	a.marked = make([]bool, len(a.net.Places))
	for _, p := range a.net.Unbounded {
		a.marked[p] = true
	}
	waiting := map[int][]int{} // the steps that were last stopped by a place
	var todo []int
	give := func(arcs []petri.Arc) {
		for _, arc := range arcs {
			if arc.Tokens > 0 {
				a.marked[arc.Place] = true
				todo = append(todo, waiting[arc.Place]...)
				delete(waiting, arc.Place)
			}
		}
	}
	give(a.net.Initial)
	for i, s := range a.steps {
		if s != nil {
			todo = append(todo, i)
		}
	}
	for ; len(todo) > 0; todo = todo[1:] {
		s := a.steps[todo[0]]
		if k := slices.IndexFunc(s.Pre, a.neverMet); k >= 0 {
			waiting[s.Pre[k].Place] = append(waiting[s.Pre[k].Place], todo[0])
		} else {
			give(s.Post)
		}
	}
	for _, stopped := range waiting {
		for _, i := range stopped {
			a.steps[i] = nil
		}
	}
}

func (a *balanceAudit) neverMet(arc petri.Arc) bool { return arc.Tokens > 0 && !a.marked[arc.Place] }

func (a *balanceAudit) read(b petri.Balance) (exactBalance, error) {
	e := exactBalance{b, make(map[int]int64, len(b.Weights))}
	for _, w := range b.Weights {
		if err := petri.ValidatePlaces(a.net, w.Place); err != nil {
			return e, err
		}
		if _, twice := e.weight[w.Place]; twice {
			return e, fmt.Errorf("place %q has two weights", a.net.Places[w.Place])
		}
		if w.Tokens < 0 && !a.isControl(w.Place) {
			return e, fmt.Errorf("place %q has a negative weight and is no control place", a.net.Places[w.Place])
		}
		e.weight[w.Place] = w.Tokens
	}
	for _, p := range slices.Sorted(maps.Keys(b.Coefficients)) {
		if !a.isControl(p) || len(b.Coefficients[p]) != len(a.registers[p]) {
			return e, fmt.Errorf("place %d is no control place with %d registers", p, len(b.Coefficients[p]))
		}
	}
	return e, nil
}

func (a *balanceAudit) inductive(b exactBalance) error {
	for _, p := range a.net.Unbounded {
		if b.weight[p] != 0 {
			return fmt.Errorf("unbounded place %q has a weight", a.net.Places[p])
		}
	}
	// The start is a step from nothing, where w·M - T is 0.
	if !a.greatestRise(b, a.anyStep(petri.Transition{Post: a.net.Initial})) || a.sum.Cmp(big.NewInt(b.Limit)) > 0 {
		return errors.New("it does not hold at the start")
	}
	for i, s := range a.steps {
		if s != nil && (!a.greatestRise(b, s) || a.sum.Sign() > 0) {
			return fmt.Errorf("transition %d does not keep it", i)
		}
	}
	return nil
}

func (a *balanceAudit) excluded(alternative []petri.Arc, balances []exactBalance) error {
	if slices.ContainsFunc(alternative, a.neverMet) {
		return nil
	}
	var ordinary []petri.Arc
	var controls int64
	for _, arc := range alternative {
		if a.isControl(arc.Place) {
			controls += arc.Tokens
		} else {
			ordinary = append(ordinary, arc)
		}
	}
	positions := a.positions
	if controls > 1 {
		return nil
	} else if controls == 1 {
		positions = []int{a.position(alternative)}
	}
	for _, p := range positions {
		least, where := ordinary, "no control place"
		if p != petri.NoControl {
			least, where = append(slices.Clip(ordinary), petri.Arc{Place: p, Tokens: 1}), a.net.Places[p]
		}
		// The greatest rise of a step to nothing is minus the least value.
		end := a.anyStep(petri.Transition{Pre: least})
		if !slices.ContainsFunc(balances, func(b exactBalance) bool {
			return a.greatestRise(b, end) && a.sum.Neg(&a.sum).Cmp(a.x.SetInt64(b.Limit)) > 0
		}) {
			return fmt.Errorf("no balance excludes it with the control token on %s", where)
		}
	}
	return nil
}

// greatestRise sets sum to the most that a step adds to w·M - T, and reports
// whether there is a most.
func (a *balanceAudit) greatestRise(b exactBalance, s *exactStep) bool {
	a.sum.SetInt64(0)
	for _, arc := range s.Post {
		a.addProduct(&a.sum, b.weight[arc.Place], arc.Tokens)
	}
	for _, arc := range s.Pre {
		a.addProduct(&a.sum, b.weight[arc.Place], -arc.Tokens)
	}
	before, after := b.Coefficients[s.from], b.Coefficients[s.to]
	for i, k := range after {
		a.sum.Sub(&a.sum, a.x.Mul(a.x.SetInt64(k), a.y.SetInt64(s.assign[i].Offset)))
	}
	for v, values := range s.box {
		a.slope.SetInt64(0)
		if v < len(before) {
			a.slope.SetInt64(before[v])
		}
		for i, k := range after {
			if s.assign[i].Variable == v {
				a.addProduct(&a.slope, k, -1)
			}
		}
		extreme := values.hi
		switch a.slope.Sign() {
		case 0:
			continue
		case -1:
			extreme = values.lo
		}
		if extreme == nil {
			return false
		}
		a.sum.Add(&a.sum, a.x.Mul(&a.slope, extreme))
	}
	return true
}

func (a *balanceAudit) addProduct(total *big.Int, m, n int64) {
	if m != 0 {
		total.Add(total, a.x.Mul(a.x.SetInt64(m), a.y.SetInt64(n)))
	}
}
