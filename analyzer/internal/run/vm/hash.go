package vm

import (
	"math"
	"math/bits"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// A Digest stands for a state or a part of one. Two states with one hash are
// taken for the same. Among a million states, the chance that this is wrong of
// any two is below one in thirty million.
type Digest struct {
	Hash uint64
	Size int // the number of terms hashed, which measures their memory
}

// maxHashed bounds the terms hashed at once.
const maxHashed = 1 << 18

func hashString(s string) uint64 {
	h := uint64(len(s)) + 0xcbf29ce484222325
	for i := range len(s) {
		h = (h ^ uint64(s[i])) * 0x100000001b3
	}
	return h
}

type hasher struct{ Digest }

func (h *hasher) add(x uint64) { h.Hash = hashing.Mix(h.Hash, x) }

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
	for i := 0; i < len(list) && h.Size <= maxHashed; i++ {
		h.term(list[i])
	}
}

func (h *hasher) term(t term.Term) {
	for h.Size++; h.Size <= maxHashed; h.Size++ {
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
		h.add(hashing.Mix(4, uint64(x)))
	case term.Float:
		h.add(hashing.Mix(5, math.Float64bits(float64(x))))
	case term.Big:
		h.Size += breadth(x)
		h.add(hashing.Mix(6, hashString(x.V.Text(16))))
	case term.Bits:
		if h.Size += len(x.Data) / 16; h.Size <= maxHashed {
			h.add(hashing.Mix(7+uint64(x.Pad), hashString(x.Data)))
		}
	case term.Tuple:
		h.add(15)
		h.terms(x)
	case *term.Map:
		if sum, ok := sumOfLarge(x); ok {
			h.Size += 4 * bits.Len(uint(x.Len())) // the path that an update copies
			h.add(16 + sum)
			return
		}
		// The order of keys that are pids depends on the schedule.
		before, sum := h.Hash, uint64(16)
		for _, pair := range x.Pairs() {
			h.Hash = 0
			h.term(pair.Key)
			h.term(pair.Value)
			sum += hashing.Mix(h.Hash, 16)
		}
		h.Hash = hashing.Mix(before, sum)
	case *Pid:
		h.add(hashing.Mix(17, x.id))
	case *Ref:
		h.add(hashing.Mix(18, x.id))
	case *Closure:
		h.add(x.code.id)
		h.terms(x.captured)
	case someInteger:
		h.add(hashing.Mix(hashing.Mix(22+uint64(x.series), x.id), hashing.Mix(uint64(x.low), uint64(x.high))))
	case unknown:
		h.add(hashing.Mix(19, hashString(string(x))))
	case term.Opaque:
		h.add(hashing.Mix(20, hashString(x.String())))
	default:
		h.add(21)
	}
}

// activation hashes only the registers that will be read.
func (h *hasher) activation(a *activation) {
	h.add(hashing.Mix(a.code.id, uint64(a.pc.Index)))
	h.flag(a.dispatched)
	for _, r := range a.pc.Live {
		h.term(a.regs[r])
	}
}

func (h *hasher) label(l *ir.Label) {
	h.add(hashString(l.Name))
	for _, f := range l.Sites {
		h.add(funcID(f))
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

func (h *hasher) stack(top *frame) {
	var pending []*frame
	for ; top != nil && top.hash == 0; top = top.below {
		pending = append(pending, top)
	}
	if top != nil {
		h.Hash = top.hash
	}
	for i := len(pending) - 1; i >= 0; i-- {
		if h.frame(pending[i]); h.Size <= maxHashed {
			pending[i].hash = h.Hash
		}
	}
}

// control hashes what p is about to do, and what else changes only by [roster.edit].
func (h *hasher) control(p *Process) {
	h.stack(p.stack)
	h.number(int(p.status))
	if p.named {
		h.term(p.name)
	}
	switch p.status {
	case dead:
		return
	case calling:
		h.add(hashing.Mix(hashString(p.callee.name.Module), hashString(p.callee.name.Name)))
		h.terms(p.args)
	case starting, hibernating:
		h.terms(p.args)
	case choosing:
		h.add(hashing.Mix(uint64(p.domain.Sort), uint64(p.domain.Limit)))
		h.terms(p.domain.Options)
		for _, d := range p.domain.decisions {
			h.term(d.Key)
		}
		h.number(p.inputs)
	case leaving, ending, exiting:
		h.terms([]term.Term{p.outcome.class, p.outcome.value})
	}
	h.number(p.scanned)
	if p.tail {
		h.add(instrID(p.pc))
	} else {
		h.activation(&p.activation)
	}
	h.term(p.dictionary)
	h.term(p.flags)
	h.term(pidOrUndefined(p.leader))
	h.flag(p.trapsExits)
	h.flag(p.own)
	h.add(hashing.Mix(hashString(p.initialCall.Name), hashing.Mix(uint64(p.children), uint64(p.refs))))
}

func (h *hasher) signal(s *Signal) uint64 {
	if s.hash == 0 {
		own := hasher{Digest{Hash: uint64(s.kind), Size: h.Size}}
		own.term(s.value)
		own.flag(s.linked)
		for _, ref := range [...]*Ref{s.alias, s.ref} {
			if own.flag(ref != nil); ref != nil {
				own.add(ref.id)
			}
		}
		if h.Size = own.Size; h.Size <= maxHashed {
			s.hash = own.Hash
		}
	}
	return s.hash
}

func (h *hasher) mailbox(p *Process) {
	h.number(len(p.mailbox))
	for _, s := range p.mailbox {
		h.add(h.signal(s))
	}
}

// inbound hashes the order within each channel, and none between them.
func (h *hasher) inbound(p *Process) {
	var sum uint64
	for i, f := range p.inbound {
		ahead := 0
		for _, g := range p.inbound[:i] {
			if g.channel == f.channel {
				ahead++
			}
		}
		h.Size += 1 + i/32
		if f.due {
			ahead = ^ahead
		}
		sum += hashing.Mix(hashing.Mix(f.channel, uint64(ahead)), h.signal(f.Signal))
	}
	h.add(sum)
}

func (h *hasher) process(p *Process, config *Config) {
	h.add(p.pid.id)
	h.mailbox(p)
	h.inbound(p)
	if config.Mailboxes {
		h.number(p.peak)
	}
	if h.flag(p.armed); p.armed && config.VirtualClock {
		h.add(uint64(p.deadline))
	}
	for _, l := range p.labels {
		h.label(l)
	}
	var sum uint64
	for _, pid := range p.links {
		sum += hashing.Mix(1, pid.id)
	}
	for i, refs := range [...][]*Ref{p.watchers, p.monitors, p.aliases} {
		for _, ref := range refs {
			sum += hashing.Mix(uint64(2+i), ref.id)
		}
	}
	h.add(sum)
}

// Digest returns the hash of the state, and the size of what it does not share
// with the states hashed before. It fails for a state too big to hash. The
// order of the processes does not count.
func (m *Machine) Digest() (d Digest, ok bool) {
	var h hasher
	h.add(hashing.Mix(hashing.Mix(m.stores.tables.Hash(), m.stores.arrays.Hash()), m.stores.persistentHash))
	h.term(m.madeUp)
	h.term(m.decided)
	h.flag(m.deaths.crashed)
	h.flag(m.speculated)
	h.flag(m.incomplete)
	if m.config.VirtualClock {
		h.add(uint64(m.clock.now))
	}
	d = h.Digest
	for _, ref := range m.timers.pending {
		if d.Hash += hashing.Mix(aTimer, ref.id); m.config.VirtualClock {
			d.Hash += hashing.Mix(ref.id, uint64(ref.timer.deadline))
		}
	}
	for _, p := range m.procs {
		if p.whole.Size == 0 {
			if p.control.Size == 0 {
				h = hasher{Digest{Size: 1}}
				if h.control(p); h.Size > maxHashed {
					return d, false
				}
				p.control, d.Size = h.Digest, d.Size+h.Size
			}
			h = hasher{Digest{Hash: p.control.Hash, Size: 1}}
			if h.process(p, &m.config); h.Size > maxHashed {
				return d, false
			}
			p.whole, d.Size = h.Digest, d.Size+h.Size
		}
		d.Hash += p.whole.Hash
	}
	m.Steps += d.Size/2 + len(m.procs)/8
	return d, true
}

// Hash identifies the signal with its channel, in any run.
func (s *Signal) Hash() uint64 {
	var h hasher
	return hashing.Mix(s.channel, h.signal(s))
}
