package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A frame is one run of an activation over its code. It follows each path up to
// where paths meet, and goes on from there with the join of their registers.
type frame struct {
	*analysis
	act    *activation
	layout *layout
	regs   []*value
	// trail holds what registers had before a test narrowed them.
	trail []saved
	// token tells paths apart that are not joined; see activationKey.
	token   leaf
	pending [][]arrival
	ends    [endings]*value
	// impossible is set when the current path turns out to have no terms.
	impossible bool
	// sieve is set if the frame only tries clauses.
	sieve *sieve
}

type saved struct {
	reg ir.Reg
	was *value
}

// An arrival is the paths that have come to an instruction with one token.
type arrival struct {
	token leaf
	live  []*value
	// thrown holds the reasons that come to a landing.
	thrown [endings]*value
}

const maxArrivals = 160

func (a *analysis) newFrame(act *activation) *frame {
	return &frame{analysis: a, act: act, layout: a.layoutOf(act.fn), regs: make([]*value, len(act.fn.Regs))}
}

func (a *analysis) evaluate(act *activation) [endings]*value {
	if act.rule != nil {
		c := &call{frame: &frame{analysis: a, act: act}}
		a.world.cause = act.cause
		act.rule(c)
		return c.ends
	}
	f := a.newFrame(act)
	for i, arg := range act.args {
		f.regs[i] = arg.value
	}
	f.run(act.fn.Code[0])
	for i := 0; i < len(f.pending); i++ {
		in := act.fn.Code[i]
		for _, arrived := range f.pending[i] {
			f.token = arrived.token
			for j, r := range in.Live {
				f.regs[r] = arrived.live[j]
			}
			if in.Op == ir.OpLanding {
				f.land(in, arrived.thrown)
			} else {
				f.run(in)
			}
		}
	}
	return f.ends
}

// run interprets from an instruction up to where paths meet.
func (f *frame) run(in *ir.Instr) {
	mark := len(f.trail)
	for {
		f.steps++
		f.layout.executed[in.Index] = true
		next := f.step(in)
		if next == nil {
			break
		}
		if f.went(in, wentOn); !f.passes(next) {
			break
		}
		in = next
	}
	f.undo(mark)
}

// branch follows one of several ways on.
func (f *frame) branch(from *ir.Instr, how way, next *ir.Instr) {
	if f.went(from, how); f.passes(next) {
		f.run(next)
	}
}

func (f *frame) went(in *ir.Instr, how way) {
	if f.sieve == nil {
		f.act.sites[in.Index].ways |= how
	}
}

// passes says whether the path goes straight on to an instruction.
func (f *frame) passes(in *ir.Instr) bool {
	if f.sieve != nil {
		return f.sieve.passes(f, in)
	}
	if !f.layout.joins[in.Index] {
		return true
	}
	f.arrive(in)
	return false
}

func (f *frame) arrive(in *ir.Instr) *arrival {
	if f.pending == nil {
		f.pending = make([][]arrival, len(f.act.fn.Code))
	}
	all := f.pending[in.Index]
	i := slices.IndexFunc(all, func(a arrival) bool { return a.token == f.token })
	if i < 0 && len(all) >= maxArrivals {
		i = len(all) - 1
	} else if i < 0 {
		i, all = len(all), append(all, arrival{token: f.token, live: make([]*value, len(in.Live))})
		f.pending[in.Index] = all
	}
	for j, r := range in.Live {
		all[i].live[j] = f.join(all[i].live[j], f.regs[r])
	}
	return &all[i]
}

func (f *frame) undo(mark int) {
	for _, s := range slices.Backward(f.trail[mark:]) {
		f.regs[s.reg] = s.was
	}
	f.trail = f.trail[:mark]
}

func (f *frame) operand(o ir.Operand) *value {
	if o.Lit != nil {
		return f.literal(o.Lit)
	}
	return f.regs[o.Reg]
}

func (f *frame) patternLiteral(p *ir.Pattern) *value {
	v := f.patterns[p]
	if v == nil {
		v = f.literal(p.Lit)
		f.patterns[p] = v
	}
	return v
}

func (f *frame) arg(in *ir.Instr, i int) *value {
	o := &in.Args[i]
	if o.Lit == nil {
		return f.regs[o.Reg]
	}
	known := &f.layout.literals[in.Index]
	if *known == nil {
		*known = make([]*value, len(in.Args))
	}
	if (*known)[i] == nil {
		(*known)[i] = f.literal(o.Lit)
	}
	return (*known)[i]
}

func (f *frame) args(in *ir.Instr) []*value {
	args := make([]*value, len(in.Args))
	for i := range args {
		args[i] = f.arg(in, i)
	}
	return args
}

// step interprets an instruction, and returns its Next if the path goes on there.
func (f *frame) step(in *ir.Instr) *ir.Instr {
	var made *value
	switch in.Op {
	case ir.OpMove:
		for i, v := range f.args(in) {
			f.regs[in.Dst[i]] = v
		}
		return in.Next
	case ir.OpTuple:
		made = f.build(f.args(in))
	case ir.OpList:
		args := f.args(in)
		if made = f.prepend(args[:len(args)-1], args[len(args)-1]); f.addsToText(args) {
			made = f.spelt(made, f.piecesOf(args...))
		}
	case ir.OpMap:
		made = f.updateMap(in)
	case ir.OpBits:
		f.throw(in, [endings]*value{byError: f.atom("badarg")})
		made = f.any(kindsBuilt(in.Segments))
	case ir.OpClosure:
		made = f.closure(in)
	case ir.OpCallLocal, ir.OpCall, ir.OpCallDynamic, ir.OpApply:
		made = f.call(in)
	case ir.OpReturn:
		f.finish(in, f.arg(in, 0))
	case ir.OpMatch:
		f.match(in)
	case ir.OpRaise:
		f.raise(in)
	case ir.OpReceive:
		f.receive(in)
	case ir.OpFail:
		f.failed[in.Property] = true
		return in.Next
	case ir.OpLabel, ir.OpLabelMail:
		return in.Next
	default:
		(&call{frame: f, at: in}).unsupported(in.Text)
	}
	if made == nil {
		return nil
	}
	f.regs[in.Dst[0]] = made
	return in.Next
}

func (f *frame) finish(in *ir.Instr, result *value) {
	if result != nil {
		f.went(in, wentOn)
		f.ends[byReturn] = f.join(f.ends[byReturn], result)
	}
}

func kindsBuilt(segments []ir.Segment) kinds {
	for _, s := range segments {
		if size, fixed := s.Size.Lit.(term.Int); s.Type <= ir.SegBinary && s.Unit%8 != 0 && (!fixed || int(size)*s.Unit%8 != 0) {
			return kBits
		}
	}
	return kBinary
}

func (f *frame) updateMap(in *ir.Instr) *value {
	m := f.arg(in, 0)
	fails := !m.only(kMap)
	m = f.restrict(m, kMap)
	for i, exact := range in.Exact {
		key := f.arg(in, 1+2*i)
		fails = fails || exact && f.get(m, key).may(kAbsent)
		m = f.put(m, key, f.arg(in, 2+2*i))
	}
	if fails {
		f.throw(in, [endings]*value{byError: f.tuple(f.join(f.atom("badmap"), f.atom("badkey")), f.hidden)})
	}
	return m
}

var endingNames = [endings]string{byError: "error", byExit: "exit", byThrow: "throw"}

// throw passes the exceptions among some ends to the handler of an instruction.
func (f *frame) throw(in *ir.Instr, ends [endings]*value) {
	if ends[byError] == nil && ends[byExit] == nil && ends[byThrow] == nil {
		return
	}
	f.went(in, raised)
	to := &f.ends
	if in.Catch != nil && f.sieve != nil {
		f.land(in.Catch, ends)
		return
	} else if in.Catch != nil {
		to = &f.arrive(in.Catch).thrown
	}
	for i := byError; i < endings; i++ {
		to[i] = f.join(to[i], ends[i])
	}
}

// land runs a handler for each class of exception, so that each keeps its reasons.
func (f *frame) land(in *ir.Instr, thrown [endings]*value) {
	for i := byError; i < endings; i++ {
		if thrown[i] != nil {
			f.regs[in.Dst[0]], f.regs[in.Dst[1]] = f.atom(endingNames[i]), f.caught(in, thrown[i])
			f.branch(in, wentOn, in.Next)
		}
	}
}

func (f *frame) caught(in *ir.Instr, reason *value) *value {
	switch own := f.restrict(reason, ^kThrown); {
	case own == reason:
		return reason
	case in != nil && isModel(in.Owner):
		return f.join(own, f.atom("$thrown"))
	default:
		return f.join(own, f.alien(f.foreign.inner))
	}
}

func (f *frame) raise(in *ir.Instr) {
	c := &call{frame: f, at: in}
	reason := f.arg(in, 1)
	if s := reason.soleShape(); s != nil && in.Args[0].Lit != nil && len(s.parts) == 2 && s.kind() == kTuple && isRunTimeError[f.tagName(s)] {
		reason = f.tuple(s.parts[0], f.hidden)
	}
	c.raisesAs(f.arg(in, 0), reason)
	f.throw(in, c.ends)
}

// The term in a run-time error changes whenever any value does, and is seldom looked at.
var isRunTimeError = map[string]bool{
	"badmatch": true, "case_clause": true, "try_clause": true, "else_clause": true, "badrecord": true, "bad_generator": true,
	"bad_filter": true, "badarg": true, "badmap": true,
}

func (d *domain) tagName(s *shape) string {
	name, _ := d.name(s.tag())
	return name
}
