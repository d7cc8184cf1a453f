package flow

import (
	"cmp"
	"context"
	"errors"

	"rebar3_soter/analyzer/internal/program/ir"
)

// The limits that an analysis may reach, beside that of its context.
var (
	ErrMemory = errors.New("the memory limit was reached")
	ErrEffort = errors.New("the model grew too large")
)

// A LimitError says which limit was reached, and where the work went.
type LimitError struct {
	Limit error
	// Func is the function of the project that took the most steps, with all that it
	// called, or nil.
	Func *ir.Func
	// Library is the function of a library, called by the project, that took most of all
	// the steps, or nil.
	Library *ir.Func
}

func (e *LimitError) Error() string { return e.Limit.Error() }

func (e *LimitError) Unwrap() error { return e.Limit }

// abort unwinds the interpreter when a limit is reached.
type abort struct{ err error }

// A meter counts the steps and the memory of an analysis, and enforces the limits.
type meter struct {
	ctx            context.Context
	effort, memory int64
	// held estimates the bytes that stay.
	held func() int64
	// scratch is the bytes of registers that the running tasks have copied.
	steps, scratch int64
	unlimited      bool
	// near is the latest function of the project to be entered, and library the first of a
	// library since. Some steps are sampled, and put down to them.
	near, library *ir.Func
	samples       map[*ir.Func]int
	checks        int64
}

// checkEvery is the number of steps, and checkBytes that of copied bytes, between checks of the limits.
const checkEvery, checkBytes = 512, 1 << 20

// gcFactor is the memory that the garbage collector takes for each byte that stays.
const gcFactor = 2

// tick counts a step.
func (m *meter) tick() {
	if m.steps++; m.steps%checkEvery == 0 {
		m.check()
	}
}

// allocated counts some registers as held until their task ends.
func (m *meter) allocated(registers int) {
	before := m.scratch
	if m.scratch += 8 * int64(registers); before/checkBytes != m.scratch/checkBytes {
		m.check()
	}
}

// enters is told of each function that is run.
func (m *meter) enters(fn *ir.Func) {
	switch origin := fn.Module.Origin; {
	case origin == ir.Project:
		m.near, m.library = fn.Top(), nil
	case origin == ir.Library && m.library == nil && !dataLibraries[fn.Module.Name]:
		m.library = fn.Top()
	}
}

func (m *meter) check() {
	if m.unlimited {
		return
	}
	m.checks++
	m.samples[m.near]++
	m.samples[m.library]++
	switch {
	case m.ctx.Err() != nil:
		m.stop(m.ctx.Err())
	case gcFactor*m.held()+m.scratch > m.memory:
		m.stop(ErrMemory)
	case m.effort > 0 && m.steps > m.effort:
		m.stop(ErrEffort)
	}
}

func (m *meter) stop(limit error) {
	err := &LimitError{Limit: limit}
	more := func(f, g *ir.Func) bool {
		return g == nil || cmp.Or(cmp.Compare(m.samples[f], m.samples[g]), cmp.Compare(g.MFA().String(), f.MFA().String())) > 0
	}
	for fn, n := range m.samples {
		switch {
		case fn == nil:
		case fn.Module.Origin == ir.Project && more(fn, err.Func):
			err.Func = fn
		case fn.Module.Origin == ir.Library && 2*int64(n) > m.checks && fn.Module.Exports[fn.FuncName()] == fn:
			err.Library = fn
		}
	}
	panic(abort{err})
}
