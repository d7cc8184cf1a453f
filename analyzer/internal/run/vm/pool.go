package vm

import (
	"math/bits"

	"rebar3_soter/term"
)

// A pool holds the registers and frames that no state uses, since calls would
// otherwise make most of the garbage of a run.
type pool struct {
	*meter
	// epoch changes with each snapshot that is taken or resumed.
	epoch uint64

	regs   [bits.UintSize][][]term.Term // by the logarithm of their capacity
	frames []*frame
}

const (
	maxSpare     = 256 // of each kind
	minRegsClass = 3
)

func (pl *pool) newRegs(n int) []term.Term {
	class := max(minRegsClass, bits.Len(uint(max(n, 1)-1)))
	if free := pl.regs[class]; len(free) > 0 {
		pl.regs[class] = free[:len(free)-1]
		return free[len(free)-1][:n]
	}
	pl.copying += n / 16
	return make([]term.Term, n, 1<<class)
}

func (pl *pool) copyRegs(regs []term.Term) []term.Term {
	if regs == nil {
		return nil
	}
	own := pl.newRegs(len(regs))
	copy(own, regs)
	return own
}

// release gives up the registers of p's activation.
func (pl *pool) release(p *Process) {
	if p.regs == nil {
		return
	}
	if free := &pl.regs[bits.Len(uint(cap(p.regs)-1))]; len(*free) < maxSpare {
		*free = append(*free, p.regs)
	}
	p.regs = nil
}

// newFrame returns a frame for the activation.
func (pl *pool) newFrame(a *activation) *frame {
	free := pl.frames
	if len(free) == 0 {
		return &frame{activation: *a}
	}
	f := free[len(free)-1]
	pl.frames = free[:len(free)-1]
	f.activation, f.depth, f.hash = *a, 0, 0
	return f
}

// popped is told of a caller's frame that has been returned to.
func (pl *pool) popped(f *frame) {
	if f.epoch == pl.epoch && !f.traced && len(pl.frames) < maxSpare {
		pl.frames = append(pl.frames, f)
	}
}

// trace keeps the frames that a stack trace may be made of from being used again.
func (pl *pool) trace(top *frame) {
	for f, n := top, 0; f != nil && f.epoch == pl.epoch && n <= traceDepth; f, n = f.below, n+1 {
		f.traced = true
	}
}
