package ir

import (
	"fmt"
	"strings"

	"rebar3_soter/term"
)

var opNames = [...]string{
	OpMove: "move", OpTuple: "tuple", OpList: "list", OpMap: "map", OpBits: "bits", OpClosure: "closure",
	OpCallLocal: "call_local", OpCall: "call", OpCallDynamic: "call_dynamic", OpApply: "apply", OpReturn: "return",
	OpMatch: "match", OpRaise: "raise", OpLanding: "landing",
	OpReceive: "receive", OpAccept: "accept", OpReject: "reject",
	OpLabel: "label", OpLabelMail: "label_mail", OpFail: "fail", OpUnsupported: "unsupported",
}

var segmentNames = [...]string{
	SegInteger: "integer", SegFloat: "float", SegBinary: "binary",
	SegUTF8: "utf8", SegUTF16: "utf16", SegUTF32: "utf32",
}

func (op Op) String() string {
	if int(op) >= len(opNames) {
		return fmt.Sprintf("op%d", uint8(op))
	}
	return opNames[op]
}

// Listing prints every function of m.
func (m *Module) Listing() string {
	return join(m.Funcs, "\n", (*Func).Listing)
}

// Listing prints f, one instruction to a line.
func (f *Func) Listing() string {
	params := make([]Reg, f.Arity+f.Free)
	for i := range params {
		params[i] = Reg(i)
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s(%s)%s%s%s\n", f.Name, join(params[:f.Arity], ", ", f.register),
		when(f.Free > 0, " captures "+join(params[f.Arity:], ", ", f.register)),
		when(f.Region != nil, " region"), when(f.Native, " native"))
	for _, in := range f.Code {
		fmt.Fprintf(&out, "%4d  %s\n", in.Index, in)
	}
	return out.String()
}

// String prints in. It leaves out a Next that is the following instruction.
func (in *Instr) String() string {
	f := in.Owner
	text := when(len(in.Dst) > 0, join(in.Dst, ", ", f.register)+" = ") + when(in.Tail, "tail ") + in.Op.String()
	for _, part := range []string{in.subject(), in.operands()} {
		text += when(part != "", " "+part)
	}
	if in.Next != nil && in.Next.Index != in.Index+1 {
		text += fmt.Sprintf(" next %d", in.Next.Index)
	}
	if in.Else != nil {
		text += fmt.Sprintf(" else %d", in.Else.Index)
	}
	if in.Catch != nil {
		text += fmt.Sprintf(" catch %d", in.Catch.Index)
	}
	return text
}

func (in *Instr) subject() string {
	switch {
	case in.Op == OpCall:
		return in.Callee.String()
	case in.Func != nil:
		return in.Func.FuncName().String()
	case in.Label != nil:
		return in.Label.Name
	case in.Property != nil:
		return in.Property.Text
	case in.NoClause:
		return "no_clause"
	}
	return in.Text
}

func (in *Instr) operands() string {
	f := in.Owner
	var parts []string
	for i, arg := range in.Args {
		text := f.operand(arg)
		if in.Op == OpMatch {
			text += " ~ " + f.pattern(in.Patterns[i])
		} else if in.Op == OpMap && i%2 == 1 && in.Exact[i/2] {
			text = "exact " + text
		}
		parts = append(parts, text)
	}
	for _, s := range in.Segments {
		parts = append(parts, f.operand(s.Value)+f.segment(s))
	}
	return strings.Join(parts, ", ")
}

func (f *Func) register(r Reg) string {
	if f.Regs[r] == "" {
		return fmt.Sprintf("r%d", r)
	}
	return fmt.Sprintf("%s.%d", f.Regs[r], r)
}

func (f *Func) operand(o Operand) string {
	if o.Lit != nil {
		return term.Format(o.Lit)
	}
	return f.register(o.Reg)
}

func (f *Func) segment(s Segment) string {
	return fmt.Sprintf(":%s*%d/%s%s%s", f.operand(s.Size), s.Unit, segmentNames[s.Type], when(s.Signed, "-signed"), when(s.Little, "-little"))
}

func (f *Func) pattern(p *Pattern) string {
	subs := make([]string, len(p.Sub))
	for i, sub := range p.Sub {
		subs[i] = f.pattern(sub)
		if p.Kind == PatMap {
			subs[i] = f.operand(p.Keys[i]) + " := " + subs[i]
		} else if p.Kind == PatBits {
			subs[i] += f.segment(p.Segments[i])
		}
	}
	all := strings.Join(subs, ", ")
	switch p.Kind {
	case PatBind:
		return f.register(p.Reg) + when(all != "", " = "+all)
	case PatLit:
		return term.Format(p.Lit)
	case PatTuple:
		return "{" + all + "}"
	case PatCons:
		return "[" + strings.Join(subs, " | ") + "]"
	case PatMap:
		return "#{" + all + "}"
	case PatBits:
		return "<<" + all + ">>"
	}
	return "_"
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func join[T any](items []T, separator string, format func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, separator)
}
