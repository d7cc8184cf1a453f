package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// gaps keeps account of where the runs of a machine fall short of the VM's.
type gaps struct {
	*mode
	*meter
	roster *roster

	gapState
	// Stops and Guesses gather the gaps of all runs, each once.
	Stops, Guesses []Gap
	// FlushesTimers says that some run took the message of a process's own timer to have arrived, as the timer was gone.
	FlushesTimers bool
	// Missing is what some run needed and Config lacks. Its process was stopped.
	Missing Needs
}

type gapState struct {
	// absent lists the names of a fresh node that the boot cannot provide.
	absent []term.Term
	// madeUp has a key for each unspecified input, and for each part of one.
	madeUp *term.Map
	// decided holds the choices that a symbolic run must keep to: the value of a placeholder
	// by its id, and a key {A, B} for two hashes of pids or references in their order.
	decided    *term.Map
	speculated bool // some branch was taken on a placeholder
	// incomplete says that a process was stopped, or one of the outside world was asked.
	incomplete bool
}

// Speculated reports that the run has branched on a placeholder, and so may not be real.
func (s *gapState) Speculated() bool { return s.speculated }

// Incomplete reports that on the VM some process might move that cannot move here.
func (s *gapState) Incomplete() bool { return s.incomplete }

// inHashOrder lists what comes from the dictionary. The platform only looks keys up in it, or logs it.
func (g *gaps) inHashOrder(p *Process, elems []term.Term) term.Term {
	if p.code != nil && p.code.platform {
		return term.List(elems...)
	}
	return g.anyOrder(p, "the process dictionary", elems)
}

// isMadeUp reports whether t may be no more than a stand-in for an argument that
// has no spec. That such a value breaks a check says nothing of the program.
func (g *gaps) isMadeUp(p *Process, t term.Term) bool {
	if g.madeUp == noEntries || !g.usable(t) {
		return false
	}
	_, found := g.madeUp.Get(t)
	if found {
		g.guess(p, "an argument that has no spec")
	}
	return found
}

// anyOrder returns a list of elems, whose order Erlang leaves open.
func (g *gaps) anyOrder(p *Process, what string, elems []term.Term) term.Term {
	g.Steps += len(elems)
	if len(elems) > 1 {
		g.guessOrder(p, "the order of "+what)
	}
	return term.List(elems...)
}

// needProcess is asked before a step relies on no process having the name.
func (g *gaps) needProcess(name term.Atom) error {
	if !slices.Contains(freshProcesses, string(name)) && !slices.Contains(g.absent, term.Term(name)) {
		return nil
	}
	return g.needService(name)
}

// needTable is asked before a step uses what may be the name of a table.
func (g *gaps) needTable(t term.Term) error {
	name, isAtom := t.(term.Atom)
	if !isAtom || !slices.Contains(freshTables, string(name)) {
		return nil
	}
	return g.needService(name)
}

func (g *gaps) needService(name term.Atom) error {
	switch {
	case g.booting:
		return nil
	case !g.prog.real() || slices.Contains(g.absent, term.Term(name)):
		return errUnknown
	case slices.Contains(g.config.Services, string(name)):
		return nil
	}
	g.Missing, _ = g.Missing.With(Needs{Services: []string{string(name)}})
	return errMissing{}
}

// blame returns the user's instruction that best says why p is where it is. A server
// of the node has none of its own, so it is that of a process which waits for it.
func (g *gaps) blame(p *Process) *ir.Instr {
	const maxChain = 4
	for range maxChain {
		if at := p.Where(); at != nil {
			return at
		}
		i := slices.IndexFunc(g.roster.procs, func(q *Process) bool {
			return q.Waiting() && len(q.monitors) > 0 && q.monitors[len(q.monitors)-1].monitor.target == p.pid
		})
		if i < 0 {
			break
		}
		p = g.roster.procs[i]
	}
	return nil
}

// A Gap is a place where the machine stopped a process or made a guess.
type Gap struct {
	// At is the user's instruction that led there, or nil.
	At   *ir.Instr
	What string
}

// attempt runs work, and stops p if that looks into a value that is not known.
func (g *gaps) attempt(p *Process, work func()) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case unknown:
			g.stop(p, string(r))
		default:
			panic(r)
		}
	}()
	work()
}

// maxGaps bounds Stops and Guesses.
const maxGaps = 32

func noteGap(gaps *[]Gap, gap Gap) {
	if len(*gaps) < maxGaps && !slices.Contains(*gaps, gap) {
		*gaps = append(*gaps, gap)
	}
}

func (g *gaps) stop(p *Process, what string) {
	noteGap(&g.Stops, Gap{g.blame(p), what})
	g.halt(p)
}

func (g *gaps) halt(p *Process) {
	if g.incomplete, g.atomic = true, false; p.status < exiting {
		p.status = stopped
	}
}

// oneOf has p choose the result of its call among options, of which some may not be real,
// unless p cannot pause here. decisions, if given, has for each what the run must then keep to.
func (g *gaps) oneOf(p *Process, options []term.Term, decisions []term.Pair) (none term.Term, asked bool) {
	if g.roster.procs[p.pid.n] != p {
		panic(unknown("a guard with an open outcome")) // so the message is wanted, and the process itself chooses
	}
	if p.code == nil || g.booting || g.atomic || p.status != running {
		return nil, false
	}
	_, _ = p.ask(&Domain{Sort: Durations, Options: options, speculative: true, decisions: decisions})
	return nil, true
}

// guessOrder is guess for an order that Erlang leaves open.
func (g *gaps) guessOrder(p *Process, what string) {
	if g.config.Orders && !g.booting && p.seesOrder() {
		noteGap(&g.Guesses, Gap{p.Where(), what})
	}
	g.guess(p, what)
}

// guess notes that p goes on with one of several outcomes that the VM may give.
func (g *gaps) guess(p *Process, what string) {
	if g.config.Symbolic && !g.booting && !p.isSure() {
		noteGap(&g.Guesses, Gap{g.blame(p), what})
	}
}

// collections are the modules of OTP whose callers see the order of what they hold.
var collections = []string{"ets", "maps", "sets", "lists"}

// seesOrder reports whether p is in code that is not OTP's, or in a collection that the user's code has called.
func (p *Process) seesOrder() bool {
	return p.code != nil && p.Where() != nil && (!p.code.platform || p.site != nil && slices.Contains(collections, p.site.Callee.Module))
}
