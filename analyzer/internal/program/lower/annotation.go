package lower

import (
	"cmp"
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// markModule is the module that the plugin calls where an annotation stands.
const markModule = "$soter"

// maxCount bounds the numbers in properties.
const maxCount = 1_000_000

// A mark is what an annotation puts in the code. It has a label or a property,
// or neither if the annotation is at fault.
type mark struct {
	pos      ir.Pos
	in       *ir.Func // the top-level function that holds it in the source
	label    *ir.Label
	property *ir.Property
}

// declareProperties makes the labels and properties of the source. They do not
// depend on the code, where the compiler may have copied or deleted their marks.
func (u *unit) declareProperties(source *core.Module) {
	for _, a := range source.Annotations {
		u.marks = append(u.marks, u.declareAnnotation(a))
	}
	for _, a := range source.Attributes {
		if a.Name == "uncoverable" {
			u.declareUncoverable(a)
		} else {
			u.declareSetting(a)
		}
	}
	slices.SortStableFunc(u.module.Properties, func(p, q *ir.Property) int { return comparePos(p.Pos, q.Pos) })
	slices.SortStableFunc(u.module.Errors, func(e, f ir.Error) int { return comparePos(e.Pos, f.Pos) })
}

func comparePos(p, q ir.Pos) int {
	return cmp.Or(cmp.Compare(p.File, q.File), cmp.Compare(p.Line, q.Line), cmp.Compare(p.Column, q.Column))
}

func (u *unit) declareAnnotation(a core.Annotation) mark {
	m := mark{pos: a.Pos, in: u.top[a.In]}
	if m.in != nil && m.in.Native {
		u.errorAt(a.Pos, "%s is replaced by native code, so this annotation would never be checked", a.In)
	}
	switch a.Kind {
	case "invalid":
		u.errorAt(a.Pos, "%s", a.Text)
	case "label":
		m.label = u.namedLabel(a, ir.Point)
	case "label_mail":
		m.label = u.namedLabel(a, ir.Mailbox)
	case "assert_uncoverable":
		if a.Count < 1 || a.Count > maxCount {
			u.errorAt(a.Pos, "?assert_uncoverable: the count must be from 1 to %d", maxCount)
		}
		m.label = u.newLabel("", ir.Point)
		p := u.newProperty(a.Kind, fmt.Sprintf("?assert_uncoverable(%d)", a.Count), a.Pos, m.in)
		p.Conditions = []ir.Condition{{Label: m.label, AtLeast: a.Count}}
	default:
		m.property = u.newProperty(a.Kind, a.Text, a.Pos, m.in)
		m.property.Stock = a.Kind != "soter_error" && a.Kind != "soter_assert"
	}
	return m
}

func (u *unit) errorAt(pos ir.Pos, format string, args ...any) {
	u.module.Errors = append(u.module.Errors, ir.Error{Pos: pos, Message: fmt.Sprintf(format, args...)})
}

func (u *unit) newProperty(kind, text string, pos ir.Pos, in *ir.Func) *ir.Property {
	p := &ir.Property{Kind: kind, Text: text, Module: u.module, Pos: pos, In: in}
	u.module.Properties = append(u.module.Properties, p)
	return p
}

func (u *unit) newLabel(name string, kind ir.LabelKind) *ir.Label {
	label := &ir.Label{Name: name, Kind: kind}
	u.module.Labels = append(u.module.Labels, label)
	return label
}

func (u *unit) findLabel(name string) *ir.Label {
	for _, label := range u.module.Labels {
		if label.Name == name && name != "" {
			return label
		}
	}
	return nil
}

func (u *unit) namedLabel(a core.Annotation, kind ir.LabelKind) *ir.Label {
	label := u.findLabel(a.Text)
	switch {
	case label == nil:
		return u.newLabel(a.Text, kind)
	case label.Kind != kind:
		u.errorAt(a.Pos, "the label %s names both a program point and a mailbox", a.Text)
		return nil
	}
	return label
}

// annotation lowers a call of mark, whose arguments are the annotation's index
// and, for a mailbox, the pid.
func (b *builder) annotation(args []ir.Operand) {
	index := term.Int(-1)
	if len(args) > 0 {
		if n, ok := args[0].Lit.(term.Int); ok {
			index = n
		}
	}
	if index < 0 || index >= term.Int(len(b.marks)) {
		b.unsupported("an annotation that the module does not list")
		return
	}
	b.emitMark(b.marks[index], args[1:])
}

func (b *builder) prologue(m mark) {
	var args []ir.Operand
	if m.label != nil {
		args = append(args, b.compute(&ir.Instr{Op: ir.OpCall, Callee: ir.MFA{Module: "erlang", Name: "self"}}))
	}
	b.emitMark(m, args)
}

func (b *builder) emitMark(m mark, args []ir.Operand) {
	switch {
	case !b.reachable():
	case m.property != nil:
		m.property.In = cmp.Or(m.property.In, b.fn.Top())
		b.emit(&ir.Instr{Op: ir.OpFail, Pos: m.pos, Property: m.property})
	case m.label != nil:
		op := ir.OpLabel
		if m.label.Kind == ir.Mailbox {
			op = ir.OpLabelMail
		}
		b.emit(&ir.Instr{Op: op, Pos: m.pos, Label: m.label, Args: args})
		addSite(m.label, b.fn)
	}
}

// locateAnnotations adds to each label's sites the functions that hold it in the
// source, so that a label in code that the compiler deleted still has one.
func (u *unit) locateAnnotations() {
	for _, m := range u.marks {
		if m.label != nil && m.in != nil {
			addSite(m.label, m.in)
		}
	}
}

func addSite(label *ir.Label, f *ir.Func) {
	if !slices.Contains(label.Sites, f) {
		label.Sites = append(label.Sites, f)
	}
}
