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
	// At is the instruction of the project that took the most steps, with all that it called
	// and the processes that it started, or nil. Most says that those were over half of all.
	At   *ir.Instr
	Most bool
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
	// near is the instruction of the project that the running task works for. Some steps
	// are sampled, and put down to it.
	near    *ir.Instr
	samples map[*ir.Instr]int
	checks  int64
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

func (m *meter) check() {
	if m.unlimited {
		return
	}
	m.checks++
	m.samples[m.near]++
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
	more := func(x, y *ir.Instr) bool {
		return y == nil || cmp.Or(cmp.Compare(m.samples[x], m.samples[y]),
			cmp.Compare(y.Owner.MFA().String(), x.Owner.MFA().String()), cmp.Compare(y.Index, x.Index)) > 0
	}
	for in, n := range m.samples {
		if in != nil && more(in, err.At) {
			err.At, err.Most = in, 2*int64(n) > m.checks
		}
	}
	panic(abort{err})
}
