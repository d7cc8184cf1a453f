package machine

import (
	"math"
	"math/bits"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A digest stands for a part of a state. Two states with one hash are taken for
// the same; a collision could hide a run but never invent one.
type digest struct {
	hash uint64
	size int // the number of terms hashed, which measures their memory
}

// maxHashed bounds the terms hashed for one frame or process.
const maxHashed = 1 << 14

func mix(h, x uint64) uint64 {
	high, low := bits.Mul64(h^0x9e3779b97f4a7c15, x^0xd6e8feb86659fd93)
	return bits.RotateLeft64(h, 23) + (high ^ low) + x
}

func hashString(s string) uint64 {
	h := uint64(len(s)) + 0xcbf29ce484222325
	for i := range len(s) {
		h = (h ^ uint64(s[i])) * 0x100000001b3
	}
	return h
}

type hasher struct {
	digest
	prog *program
}

func (h *hasher) add(x uint64) { h.hash = mix(h.hash, x) }

func (h *hasher) number(n int) { h.add(uint64(n)) }

func (h *hasher) flag(b bool) {
	if b {
		h.add(1)
	} else {
		h.add(2)
	}
}

func (h *hasher) terms(list []term.Term) {
	h.number(len(list))
	for i := 0; i < len(list) && h.size <= maxHashed; i++ {
		h.term(list[i])
	}
}

func (h *hasher) term(t term.Term) {
	for h.size++; h.size <= maxHashed; h.size++ {
		cell, ok := t.(*term.Cons)
		if !ok {
			h.atomic(t)
			return
		}
		h.add(3)
		h.term(cell.Head)
		t = cell.Tail
	}
}

// atomic hashes any term but a list cell.
func (h *hasher) atomic(t term.Term) {
	switch x := t.(type) {
	case term.Atom:
		h.add(hashString(string(x)))
	case term.Int:
		h.add(mix(4, uint64(x)))
	case term.Float:
		h.add(mix(5, math.Float64bits(float64(x))))
	case term.Big:
		h.size += breadth(x)
		h.add(mix(6, hashString(x.V.Text(16))))
	case term.Bits:
		if h.size += len(x.Data) / 16; h.size <= maxHashed {
			h.add(mix(7+uint64(x.Pad), hashString(x.Data)))
		}
	case term.Tuple:
		h.add(15)
		h.terms(x)
	case *term.Map:
		h.add(mix(16, uint64(len(x.Pairs()))))
		for _, pair := range x.Pairs()[:min(len(x.Pairs()), maxHashed)] {
			h.term(pair.Key)
			h.term(pair.Value)
		}
	case *Pid:
		h.add(mix(17, x.id))
	case *Ref:
		h.add(mix(18, x.id))
	case *Closure:
		h.add(h.prog.local(x.Func).code.id)
		h.terms(x.captured)
	case term.Opaque:
		h.add(mix(19, hashString(x.String())))
	default:
		h.add(20)
	}
}

func hashEach[T term.Term](h *hasher, list []T) {
	h.number(len(list))
	for _, t := range list {
		h.term(t)
	}
}

func (m *machine) hashTerms(list ...term.Term) uint64 {
	h := hasher{prog: m.prog}
	h.terms(list)
	m.steps += h.size / 2
	return h.hash
}

// activation hashes only the registers that will be read.
func (h *hasher) activation(a *activation) {
	h.add(mix(a.code.id, uint64(a.pc.Index)))
	for _, r := range a.pc.Live {
		h.term(a.regs[r])
	}
}

func (h *hasher) label(l *ir.Label) {
	h.add(hashString(l.Name))
	for _, f := range l.Sites {
		h.add(h.prog.local(f).code.id)
	}
}

func (h *hasher) frame(f *frame) {
	switch {
	case f.region != nil:
		h.label(f.region)
	case f.collection != nil:
		h.number(f.collection.left)
		h.terms([]term.Term{f.collection.fun, f.collection.taken})
	default:
		h.activation(&f.activation)
	}
}

// control hashes what p is about to do.
func (h *hasher) control(p *process) {
	h.number(int(p.status))
	switch p.status {
	case dead, frozen:
		return
	case calling:
		h.add(mix(hashString(p.callee.name.Module), hashString(p.callee.name.Name)))
		h.terms(p.args)
	case starting, hibernating:
		h.terms(p.args)
	case choosing:
		h.add(mix(uint64(p.domain.sort), uint64(p.domain.limit)))
		h.terms(p.domain.options)
		h.number(p.inputs)
	case leaving, ending:
		h.terms([]term.Term{p.outcome.class, p.outcome.value})
	}
	h.number(p.scanned)
	if p.tail {
		h.add(h.prog.instrID(p.pc))
	} else {
		h.activation(&p.activation)
	}
}

func (h *hasher) process(p *process, mailboxes bool) {
	h.add(p.pid.id)
	h.control(p)
	h.number(len(p.mailbox))
	for _, queued := range p.mailbox {
		h.term(queued.value)
	}
	if mailboxes {
		h.number(p.peak)
	}
	for _, l := range p.labels {
		h.label(l)
	}
	h.term(p.dictionary)
	h.flag(p.trapsExits)
	hashEach(h, p.links)
	hashEach(h, p.monitors)
	hashEach(h, p.outsiders)
	hashEach(h, p.aliases)
	h.add(mix(uint64(p.children), uint64(p.refs)))
	if p.doom != nil {
		h.flag(p.doom.imminent)
		h.term(p.doom.reason)
	}
}

// A stateHasher hashes the parts of a state that have no digest yet.
type stateHasher struct {
	*machine
	fresh int // the size of those parts
	huge  bool
}

func (s *stateHasher) part(seed uint64, hash func(h *hasher)) digest {
	h := hasher{digest{seed, 1}, s.prog}
	hash(&h)
	s.fresh += h.size
	s.huge = s.huge || h.size > maxHashed
	return h.digest
}

func (s *stateHasher) stack(top *frame) uint64 {
	var pending []*frame
	for ; top != nil && top.digest.size == 0; top = top.below {
		pending = append(pending, top)
	}
	var hash uint64
	if top != nil {
		hash = top.digest.hash
	}
	for i := len(pending) - 1; i >= 0 && !s.huge; i-- {
		f := pending[i]
		if d := s.part(hash, func(h *hasher) { h.frame(f) }); !s.huge {
			f.digest, hash = d, d.hash
		}
	}
	return hash
}

func (s *stateHasher) shared(h *hasher) {
	h.term(s.names)
	h.term(s.persistent)
	h.term(s.arrays)
	h.term(s.madeUp)
	h.flag(s.crashed)
	h.number(len(s.assumed))
	var timers uint64
	for _, ref := range s.timers {
		timers += ref.id
	}
	h.add(timers)
	for _, t := range s.tables {
		h.terms([]term.Term{t.id, t.owner, t.objects})
	}
}

// digest returns the hash of the state, and the size of what it does not share
// with the states hashed before. It fails for a state too big to hash. The
// order of the processes does not count.
func (m *machine) digest() (d digest, ok bool) {
	s := stateHasher{machine: m}
	d.hash = s.part(0, s.shared).hash
	for _, p := range m.procs {
		if p.digest.size == 0 && !s.huge {
			if own := s.part(s.stack(p.stack), func(h *hasher) { h.process(p, m.watch.mailboxes) }); !s.huge {
				p.digest = own
			}
		}
		d.hash += p.digest.hash
	}
	d.size = s.fresh
	m.steps += s.fresh/2 + len(m.procs)/8
	return d, !s.huge
}
