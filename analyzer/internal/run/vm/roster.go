package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/hashing"
)

// A roster holds the processes. One that a snapshot shares is copied before it is changed.
type roster struct {
	*mode
	*meter
	pool      *pool
	footprint *Footprint

	rosterState
	woken  []*Pid // processes with private work to do in this move
	edited []*Pid // processes that this move has changed
}

type rosterState struct {
	procs []*Process
	entry int  // in procs; those before it were booted
	user  *Pid // the group leader of the entry
	refs  int  // how many were made
}

// Processes lists all processes by age, dead ones too. The list is good until the
// machine goes to another state, and the caller must not change it.
func (s *rosterState) Processes() []*Process { return s.procs }

// Process returns the process of a pid that is not the outside world's.
func (s *rosterState) Process(pid *Pid) *Process { return s.procs[pid.n] }

// Entry is the process that runs the entry.
func (s *rosterState) Entry() *Process { return s.procs[s.entry] }

// regroup notes that p joins or leaves its leader's group. That of the console is never listed.
func (ro *roster) regroup(p *Process) {
	if p.leader != nil && p.leader != ro.user {
		ro.footprint.accessPart(aGroup, p.leader.id, p.pid.id, true)
	}
}

func (ro *roster) newProcess(pid *Pid, at *ir.Instr, leader *Pid) *Process {
	pid.n, pid.booted = len(ro.procs), ro.booting
	p := &Process{pid: pid, epoch: ro.pool.epoch, regsEpoch: ro.pool.epoch, status: starting, tail: true, dictionary: noEntries, flags: noEntries, leader: leader}
	p.pc = at
	ro.procs = append(ro.procs, p)
	ro.wake(p)
	return p
}

// touch returns the process of pid, ready for a change of what others can change.
func (ro *roster) touch(pid *Pid) *Process {
	p := ro.procs[pid.n]
	if p.epoch != ro.pool.epoch {
		own := *p
		own.epoch, own.mailbox, own.inbound = ro.pool.epoch, slices.Clone(p.mailbox), slices.Clone(p.inbound)
		ro.copying += 4 + (len(p.mailbox)+len(p.inbound))/8
		p, ro.procs[pid.n] = &own, &own
	}
	if p.whole = (Digest{}); !p.edited {
		p.edited, ro.edited = true, append(ro.edited, pid)
	}
	return p
}

// edit returns the process of pid, ready for any change.
func (ro *roster) edit(pid *Pid) *Process {
	p := ro.touch(pid)
	if p.regsEpoch != ro.pool.epoch {
		p.regsEpoch, p.regs = ro.pool.epoch, ro.pool.copyRegs(p.regs)
	}
	p.control = Digest{}
	p.reconsider()
	return p
}

func (ro *roster) alive(pid *Pid) bool { return pid.Outside() || ro.procs[pid.n].Alive() }

func (ro *roster) newRef(p *Process) *Ref {
	ro.refs++
	p.refs++
	return &Ref{n: ro.refs, id: hashing.Mix(hashing.Mix(p.pid.id, ^uint64(p.refs)), instrID(p.pc)), owner: p.pid, site: p.pc}
}

func (ro *roster) wake(p *Process) { ro.woken = append(ro.woken, p.pid) }
