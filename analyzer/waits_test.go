package analyzer_test

import (
	"testing"

	"rebar3_soter/analyzer/result"
)

func TestWaitsThatNeverEndAreNotProved(t *testing.T) {
	for check, body := range map[string]string{
		"hang": "main() -> receive never -> ok end.",
		"deadlock": `
main() -> [gen_server:start({local, N}, m, [], []) || N <- [a, b]], gen_server:call(a, {ask, b, a}).
init([]) -> {ok, []}.
handle_call({ask, Next, Last}, _, S) -> {reply, gen_server:call(Next, {ask, Last, Next}), S}.`,
	} {
		entry := mainOf("m")
		entry.Checks = []string{check}
		got := verifyOne(t, modules(t, "m", body), entry).Results
		if len(got) == 0 || got[0].Kind != check || got[0].Verdict == result.Proved || got[0].Reason == "" {
			t.Errorf("%s: %+v", check, got)
		}
	}
}
