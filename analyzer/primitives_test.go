package analyzer_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// samples has a valid argument of each kind that goes with a callback or with options.
var samples = map[builtin.Kind]string{
	"callback": "fun target/0", "module": "?MODULE", "function": "target", "arguments": "[]", "node": "node()",
	"atom": "a", "integer": "1", "term": "a", "destination": "self()", "monitor_type": "process",
	"reference": "make_ref()", "table": "ets:new(t, [])",
}

func sampleCall(row *builtin.Row, options string) string {
	var args []string
	for _, kind := range row.Args {
		args = append(args, samples[kind])
	}
	if takes, _ := row.CheckOptions(builtin.OldestRelease, term.Nil{}); takes {
		args[len(args)-1] = options
	}
	return fmt.Sprintf("%s:'%s'(%s)", row.Name.Module, row.Name.Name, strings.Join(args, ", "))
}

// Each engine runs what a row says is called back, and none ignores an option that the row does not know.
func TestEnginesHeedTheRowsOfPrimitives(t *testing.T) {
	t.Parallel()
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	sources := map[string]string{}
	add := func(format string, args ...any) {
		name := fmt.Sprint("m", len(sources))
		sources[name] = fmt.Sprintf(`-module(%s). -export([main/0, target/0]). -include("soter.hrl").`, name) + fmt.Sprintf(format, args...)
	}
	for _, row := range builtin.Effectful() {
		if row.Takes(builtin.Callback) || row.Takes(builtin.Module) {
			add("\nmain() -> self() ! wake, %s.\ntarget() -> ?soter_error(called).", sampleCall(row, "[]"))
		}
		if _, verdict := row.CheckOptions(release, term.List(term.Atom("unheard_of"))); verdict == builtin.ErrBadarg {
			add("\nmain() -> try %s catch error:badarg -> ?soter_error(refused) end.\ntarget() -> ok.", sampleCall(row, "[unheard_of]"))
		}
	}
	subjects, err := prooftest.Open(erltest.Sources(t, sources))
	if err != nil || len(subjects) < 30 {
		t.Fatal(len(subjects), err)
	}
	for _, s := range subjects {
		verdicts, err := refineBriefly(s, nil, true)
		if err != nil || len(verdicts) != 1 || slices.Contains(slices.Collect(maps.Values(verdicts)), result.Proved) {
			t.Errorf("the flow analysis gives %v, %v for\n%s", verdicts, err, sources[s.Module.Name])
		}
		if summary, err := effects.Analyse(t.Context(), s.View, s.Entry); err != nil || summary.Holds(s.Module.Properties[0]) {
			t.Errorf("the first tier does not doubt (%v)\n%s", err, sources[s.Module.Name])
		}
		if len(s.Violations(nil, s.Stated(), soakSearchEffort)) == 0 {
			t.Errorf("the search does not break\n%s", sources[s.Module.Name])
		}
	}
}
