package lower_test

import (
	"fmt"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/linktest"
)

func TestFieldsThatAreNotReadTakeNoRegisters(t *testing.T) {
	for _, width := range []int{10, 60} {
		var fields, clauses []string
		for i := range width {
			fields = append(fields, fmt.Sprint("f", i))
			clauses = append(clauses, fmt.Sprintf("swap(f%d, #s{f%[1]d = Old} = S, New) -> {Old, S#s{f%[1]d = New}}", i))
		}
		source := linktest.Snippet(t, fmt.Sprintf("-record(s, {%s}).\n%s.", strings.Join(fields, ", "), strings.Join(clauses, ";\n")))
		_, module := linktest.Open(t, source, "m")
		if n := len(module.Exports[ir.FuncName{Name: "swap", Arity: 3}].Regs); n < width || n > 8*width {
			t.Errorf("%d fields take %d registers", width, n)
		}
	}
}
