package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

// Only signed arrays are known. Their integers wrap around at 64 bits, as a term.Int does.
var atomicsPrimitives = library{
	{"new", 2, newAtomics},
	{"get", 2, onSlot(readSlot)},
	{"put", 3, onSlot(answeringOK(putSlot))},
	{"add", 3, onSlot(answeringOK(addToSlot(1)))},
	{"sub", 3, onSlot(answeringOK(addToSlot(-1)))},
	{"add_get", 3, onSlot(addToSlot(1))},
	{"sub_get", 3, onSlot(addToSlot(-1))},
	{"exchange", 3, onSlot(putSlot)},
	{"compare_exchange", 4, onSlot(compareExchange)},
}

// Counters are {atomics, Ref}, unless they are made for concurrent writes.
var countersPrimitives = library{
	{"new", 2, newCounters},
	{"get", 2, onCounter(readSlot)},
	{"put", 3, onCounter(answeringOK(putSlot))},
	{"add", 3, onCounter(answeringOK(addToSlot(1)))},
	{"sub", 3, onCounter(answeringOK(addToSlot(-1)))},
}

// A slotFunc returns the new value of a slot, and the result of the call.
type slotFunc func(old term.Int, operands []term.Int) (term.Int, term.Term)

func readSlot(old term.Int, _ []term.Int) (term.Int, term.Term)       { return old, old }
func putSlot(old term.Int, operands []term.Int) (term.Int, term.Term) { return operands[0], old }

func addToSlot(sign term.Int) slotFunc {
	return func(old term.Int, operands []term.Int) (term.Int, term.Term) {
		sum := old + sign*operands[0]
		return sum, sum
	}
}

func compareExchange(old term.Int, operands []term.Int) (term.Int, term.Term) {
	if old != operands[0] {
		return old, old
	}
	return operands[1], atomOK
}

func answeringOK(f slotFunc) slotFunc {
	return func(old term.Int, operands []term.Int) (term.Int, term.Term) {
		value, _ := f(old, operands)
		return value, atomOK
	}
}

func (m *machine) newArray(p *process, args []term.Term, onlyOption term.Term) (term.Term, error) {
	size, _ := as[term.Int](args[0])
	if size < 1 || size > builtin.MaxSize || !term.Equal(args[1], term.Nil{}) && !term.Equal(args[1], term.List(onlyOption)) {
		return nil, errUnknown
	}
	ref, zeros := m.newRef(p), slices.Repeat(term.Tuple{term.Int(0)}, int(size))
	m.steps += breadth(zeros) + breadth(m.arrays)
	m.arrays = m.arrays.Put(ref, zeros)
	return ref, nil
}

func newAtomics(m *machine, p *process, args []term.Term) (term.Term, error) {
	return m.newArray(p, args, term.Tuple{term.Atom("signed"), term.True})
}

func newCounters(m *machine, p *process, args []term.Term) (term.Term, error) {
	ref, err := m.newArray(p, args, term.Atom("atomics"))
	return term.Tuple{term.Atom("atomics"), ref}, err
}

func onSlot(f slotFunc) implementation {
	return func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		found, _ := m.arrays.Get(args[0])
		slots, exists := found.(term.Tuple)
		var numbers []term.Int
		for _, arg := range args[1:] {
			if n, ok := as[term.Int](arg); ok {
				numbers = append(numbers, n)
			}
		}
		if !exists || len(numbers) < len(args)-1 {
			return nil, errUnknown
		}
		i := numbers[0] - 1
		if i < 0 || i >= term.Int(len(slots)) {
			return nil, builtin.ErrBadarg
		}
		value, result := f(slots[i].(term.Int), numbers[1:])
		m.steps += breadth(slots) + breadth(m.arrays)
		slots = slices.Clone(slots)
		slots[i] = value
		m.arrays = m.arrays.Put(args[0], slots)
		return result, nil
	}
}

func onCounter(f slotFunc) implementation {
	onAtomics := onSlot(f)
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		pair, ok := tagged(args[0], "atomics", 2)
		if !ok {
			return nil, errUnknown
		}
		return onAtomics(m, p, slices.Concat(pair[1:], args[1:]))
	}
}
