package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/internal/hashing"
)

// An Access is the use of something that processes share.
type Access struct {
	// Object is a table, a name, a timer or the life of a process, and Part a key
	// within it, or 0 for the whole.
	Object, Part uint64
	Write        bool
}

// Conflicts reports whether the order of the two accesses may matter.
func (a Access) Conflicts(b Access) bool {
	return a.Object == b.Object && (a.Write || b.Write) && (a.Part == b.Part || a.Part == 0 || b.Part == 0)
}

// Sent is a signal with its receiver.
type Sent struct {
	To     *Pid
	Signal *Signal
}

// A Footprint is all that a move has to do with other threads. Two moves commute
// unless their accesses conflict, one disables the other, or one sends a signal
// that the process of the other [scheduler.Wants].
type Footprint struct {
	Actor    *Pid
	Accesses []Access
	Sent     []Sent
	Arrived  []*Signal
	// Disables says that the move has taken a timer's move away.
	Disables bool
}

// The kinds of shared object.
const (
	aName uint64 = iota + 101
	aLife
	aFatalEnd // the end of a process for a reason other than normal
	aTimer
	aPersistentTerm
	aProcessName
	aLinkChange
	aGroup // the processes that have one group leader
)

func (fp *Footprint) access(kind, id uint64, write bool) { fp.accessPart(kind, id, 0, write) }

func (fp *Footprint) accessPart(kind, id, part uint64, write bool) {
	fp.Accesses = append(fp.Accesses, Access{hashing.Mix(kind, id), part, write})
}

// takesFirst reports whether the receive in hand takes a message that is in the channel.
func (p *Process) takesFirst(channel uint64) bool {
	return slices.ContainsFunc(p.inbound, func(f flight) bool { return f.channel == channel && f.wanted && !f.stays && p.isMessage(f.Signal) })
}

func (fp *Footprint) accessAll(accesses []ets.Access) {
	for _, a := range accesses {
		fp.Accesses = append(fp.Accesses, Access(a))
	}
}
