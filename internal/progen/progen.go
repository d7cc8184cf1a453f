// Package progen generates small Erlang programs for testing the prover against
// execution.
//
// An unsound proof shows only on a program that is nearly safe, so the programs
// stay close to the boundary. They come in four families:
//
//   - A protocol is a correct skeleton from protocols/, written out with random
//     idioms and plumbing. Half of them get one slip, which usually breaks them.
//   - Processes are random bodies over a few themes of the language, such as
//     links and timers, with properties at random branches.
//   - Data is sequential code over nondeterministic inputs, with a random claim
//     about each result.
//   - Waits are servers that call, start and stop each other, with the checks
//     deadlock and hang.
//
// Every program has the entry main/0 and one to three properties, and the
// compiler accepts it, perhaps with warnings. The language that they cover is
// listed in grammar/.
package progen

import (
	"fmt"
	"math/rand/v2"
)

// Program is a generated module.
type Program struct {
	Module string
	Source string
	// Family is "processes", "data", "waits" or the name of a protocol.
	Family string
	// Safe says that all properties hold by construction: the program is a
	// protocol or of the family "waits", with no slip. Otherwise nothing is promised.
	Safe bool
	// Timeless says that the program has no timer, and Determined that all its runs
	// end alike. Only the family "waits" sets them.
	Timeless, Determined bool
}

// Generate returns the name and the text of the module that New makes.
func Generate(seed uint64) (module, source string) {
	p := New(seed)
	return p.Module, p.Source
}

// New returns the program of a seed. Different seeds give different module names.
func New(seed uint64) Program {
	var p Program
	switch rng := rand.New(rand.NewPCG(seed, 0)); rng.IntN(11) {
	case 0, 1:
		p = dataProgram(newWriter(rng.Uint64()))
	case 2, 3, 4:
		p = processProgram(newWriter(rng.Uint64()))
	case 5:
		p = waitsProgram(newWriter(rng.Uint64()))
	default:
		p = protocolProgram(rng)
	}
	return p.named(seed)
}

// Waits returns a program of the family "waits".
func Waits(seed uint64) Program { return waitsProgram(newWriter(seed)).named(seed) }

func (p Program) named(seed uint64) Program {
	p.Module = fmt.Sprintf("gen_%d", seed)
	p.Source = fmt.Sprintf("%%%% Family: %s.\n-module(%s).\n%s", p.Family, p.Module, p.Source)
	return p
}
