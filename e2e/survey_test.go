package e2e

import (
	"slices"
	"testing"

	"rebar3_soter/analyzer/result"
)

func TestTheSurveyStartsServersThatNeedCertainArguments(t *testing.T) {
	t.Parallel()
	sources := files{"src/demo.app.src": `{application, demo, [{vsn, "1"}, {applications, [kernel, stdlib]}, {mod, {bank, []}}]}.`}
	for _, name := range []string{"bank.erl", "crew.erl", "follower.erl", "vault.erl"} {
		sources["src/"+name] = readCheckout(t, "e2e/testdata/survey/"+name)
	}
	p := newProject(t, "", nil)
	p.write(sources)
	p.fails(withReport("soter", "--timeout", "60")...)
	var violated []string
	for _, r := range p.report().Results {
		if r.Verdict == result.Violated {
			violated = append(violated, r.Module+" "+r.Kind)
		}
	}
	if slices.Sort(violated); !slices.Equal(violated, []string{"crew unhandled", "vault unhandled"}) {
		t.Errorf("violated are %q", violated)
	}
}
