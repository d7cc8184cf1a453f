package effects

import "rebar3_soter/analyzer/internal/program/ir"

// CyclicWaits returns the receives whose waits lie on a cycle of classes: a deadlock has
// a process at one of them for each of its steps. It returns nil if a cycle may also pass
// through anything else, such as unknown code.
func (s *Summary) CyclicWaits() map[*ir.Instr]bool {
	a := s.a
	if a.lost != nil || a.abandoned != nil {
		return nil
	}
	waits, masters := map[waiter][]wait{}, a.stoppedMasters()
	var all []wait
	for _, c := range a.classes {
		if c.unknown != nil {
			return nil
		}
		for _, w := range a.waitsOf(c, masters) {
			waits[w.from], all = append(waits[w.from], w), append(all, w)
		}
	}
	receives := map[*ir.Instr]bool{}
	for _, w := range all {
		switch {
		case closeCycle(waits, w) == nil:
		case w.at.at == nil || w.at.at.Op != ir.OpReceive || a.isOutsider(w.from.class):
			return nil
		default:
			receives[w.at.at] = true
		}
	}
	return receives
}
