package verify_test

import (
	"strings"
	"testing"
)

func TestReasonsNameAPlaceAndWhatWasLost(t *testing.T) {
	for _, c := range []struct {
		trial
		says, omits []string
	}{
		{trial{body: `
main() -> N = ?any_nat(), count(N, N).
count(Up, Down) ->
    ?soter_assert(Up - Down =:= 0),
    receive after 1 -> count(Up + 1, Down + 1) end.`},
			[]string{"breaks it at m.erl:4"}, []string{"timeout", "contract"}},
		{trial{body: `
main() ->
    P = spawn(fun() -> receive {_, {Pid, Ref}, _} -> Pid ! {Ref, ok} end end),
    try gen_server:call(P, hello) catch exit:{timeout, _} -> ?soter_error(late) end.`},
			[]string{"time-out of 5000 ms at m.erl:4", "{ignore_timeouts_from, 5000}"}, nil},
		{trial{body: `
main() ->
    absent:tell(self()),
    receive surprise -> ?soter_error(surprised) end.`},
			[]string{"absent:tell/1 at m.erl:3", "soter.yaml"}, nil},
		{trial{yaml: "version: 1\ncontracts:\n  store:get/0: {returns: atom(), raises: false}", body: `
main() -> ?soter_assert(store:get() =:= ok).`},
			[]string{"the result of store:get/0 at m.erl:2", "narrow that in soter.yaml"}, nil},
		{trial{body: `
main() ->
    T = ets:new(t, [bag]), ets:insert(T, {k}),
    ?soter_assert(ets:member(T, k)).`},
			[]string{"what a table holds at m.erl:4"}, []string{"contract"}},
		{trial{body: `
main() ->
    G = digraph:new(), digraph:add_edge(G, digraph:add_vertex(G, a), a),
    ?soter_assert(digraph:out_degree(G, a) =:= 1).`},
			[]string{"at m.erl:4", "That happens inside digraph", "stand-in"}, []string{"timeout"}},
	} {
		reason := c.expect(t, false).Reason
		for _, part := range c.says {
			if !strings.Contains(reason, part) {
				t.Errorf("%q does not say %q", reason, part)
			}
		}
		for _, part := range append(c.omits, "-tuples", "soter_gen") {
			if strings.Contains(reason, part) {
				t.Errorf("%q says %q", reason, part)
			}
		}
	}
}
