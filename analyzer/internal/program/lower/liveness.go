package lower

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// computeLiveness fills in Instr.Live, and drops the variables of patterns
// that nothing reads. The code is acyclic, so one backward pass is enough.
func computeLiveness(f *ir.Func) {
	for _, in := range slices.Backward(f.Code) {
		var live []ir.Reg
		if in.Next != nil {
			live = slices.Clone(in.Next.Live)
		}
		live = in.AppendReads(live)
		if in.Op == ir.OpMatch {
			for _, p := range in.Patterns {
				dropUnread(p, live)
			}
		}
		writes := in.AppendWrites(nil)
		live = slices.DeleteFunc(live, func(r ir.Reg) bool { return slices.Contains(writes, r) })
		for _, other := range []*ir.Instr{in.Else, in.Catch} {
			if other != nil {
				live = append(live, other.Live...)
			}
		}
		in.Live = sorted(live)
	}
	for _, in := range f.Code {
		if in.Op == ir.OpReceive {
			keepForRetry(in.Next, in.Live, map[*ir.Instr]bool{})
		}
	}
}

func sorted(regs []ir.Reg) []ir.Reg {
	slices.Sort(regs)
	return slices.Clip(slices.Compact(regs))
}

func dropUnread(p *ir.Pattern, read []ir.Reg) {
	for _, sub := range p.Sub {
		dropUnread(sub, read)
	}
	switch {
	case p.Kind != ir.PatBind || slices.Contains(read, p.Reg):
	case len(p.Sub) == 0:
		*p = ir.Pattern{Kind: ir.PatAny}
	default:
		*p = *p.Sub[0]
	}
}

// keepForRetry keeps the registers of a receive live wherever its selection may
// still reject the message, and reports whether it may from in.
func keepForRetry(in *ir.Instr, regs []ir.Reg, mayReject map[*ir.Instr]bool) bool {
	if in == nil || in.Op == ir.OpAccept {
		return false
	}
	if known, ok := mayReject[in]; ok {
		return known
	}
	rejects := in.Op == ir.OpReject
	for _, next := range in.Successors() {
		rejects = keepForRetry(next, regs, mayReject) || rejects
	}
	if rejects {
		in.Live = sorted(slices.Concat(in.Live, regs))
	}
	mayReject[in] = rejects
	return rejects
}
