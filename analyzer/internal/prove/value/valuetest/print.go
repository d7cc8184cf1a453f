package valuetest

import (
	"fmt"
	"strings"

	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// Print spells out values in full, where value.Format abridges.
func Print(values ...*value.V) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = spell(v)
	}
	return strings.Join(texts, ", ")
}

var kindNames = [...]string{
	value.Tuple: "tuple", value.Cons: "cons", value.List: "list", value.Map: "map", value.Pid: "pid",
	value.Ref: "ref", value.Fun: "fun", value.Union: "union", value.Absent: "absent",
}

func spell(v *value.V) string {
	switch {
	case v == nil:
		return "none"
	case v.Kind == value.Const:
		return term.Format(v.Lit)
	case v.Kind == value.Int:
		return fmt.Sprintf("%d..%d", v.Lo, v.Hi)
	case v.Kind == value.Wild:
		var top value.Types
		for t := value.Ints; t < value.AllTypes; t <<= 1 {
			if v.May(t) {
				top |= t
			}
		}
		inner, anyAtom := v.Parts()
		return fmt.Sprintf("wild(top %#x, inner %#x, any atom %v; %s)", top, inner, anyAtom, Print(v.Sub...))
	case v.Class != nil:
		return fmt.Sprintf("%s(class %d, own %v)", kindNames[v.Kind], v.Class.ID, v.Own)
	case v.Code != nil:
		return fmt.Sprintf("fun %s(%s)", v.Code.Name, Print(v.Sub...))
	}
	return kindNames[v.Kind] + "(" + Print(v.Sub...) + ")"
}
