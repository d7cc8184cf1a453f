package verify_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer/result"
)

func TestCornersOfTheVM(t *testing.T) {
	proveTwins(t, []twins{
		{"a name outlasts the refusal of links", `
main() ->
    Main = self(),
    P = spawn(fun() -> register(srv, self()), Main ! ready end),
    receive ready -> ok end,
    try true = is_process_alive(P) catch error:_ -> ?soter_assert(whereis(srv) =:= undefined) end.`,
			[][2]string{{"is_process_alive(P)", "link(P)"}}},
		{"a name outlasts a table", `
main() ->
    Main = self(),
    P = spawn(fun() -> register(srv, self()), Main ! {ready, ets:new(t, [])} end),
    T = receive {ready, Table} -> Table end,
    try true = is_process_alive(P) catch error:_ -> ?soter_assert(whereis(srv) =:= undefined) end,
    {P, T}.`,
			[][2]string{{"true = is_process_alive(P)", "ets:lookup(T, k)"}}},
		{"a fun from data names an export", `
main() -> F = binary_to_term(soter:any(binary)), catch is_function(F), g(1).
g(N) -> ?soter_assert(N =:= 1).`,
			[][2]string{{"is_function(F)", "F(2)"}}},
		{"a handler of undefined functions", `
main() -> try m:anything(1) of _ -> ?soter_error(returned) catch error:undef -> ok end.
handler(_, _) -> ok.`,
			[][2]string{{"handler", "'$handle_undefined_function'"}}},
		{"a monitor of another node", `
main() -> try monitor(process, server) catch error:badarg -> ?soter_error(raised) end.`,
			[][2]string{{"server", "{server, other@host}"}}},
	})
}

func TestWhichAtomsAreNames(t *testing.T) {
	const registers = `start() -> gen_server:start({local, billing}, other, [], []).`
	for _, c := range []struct {
		sends  string
		trial  trial
		proved bool
	}{
		{sends: `billing ! x`},
		{sends: `gen_server:cast(billing, x)`},
		{sends: `list_to_atom(?list_of_nats()) ! x`},
		{sends: `catch billing ! x, register(billing, self())`, proved: true},
		{sends: `code_server ! x`, proved: true},
		{`billing ! x`, trial{yaml: "version: 1\nnames: [billing]"}, true},
		{`billing ! x`, trial{yaml: "version: 1\nnames: [other]"}, false},
		{`billing ! x`, trial{other: registers}, false},
		{`billing ! x`, trial{other: registers, derived: true}, true},
		{`biling ! x`, trial{other: registers, derived: true}, false},
	} {
		c.trial.body = fmt.Sprintf("-soter({check, bad_send}). main() -> %s.", c.sends)
		c.trial.expect(t, c.proved)
	}
}

func TestLongTimeoutsAreIgnoredOnRequest(t *testing.T) {
	for _, body := range []string{
		`main() -> receive after 5000 -> ?soter_error(late) end.`,
		`main() -> erlang:send_after(5000, self(), late), receive late -> ?soter_error(late) end.`,
		`main() -> try gen_server:call(spawn(fun() -> receive never -> ok end end), x) catch _:_ -> ?soter_error(late) end.`,
	} {
		r := trial{body: body, ignoreFrom: 5 * time.Second}.expect(t, true)
		if !slices.Contains(r.Assumptions, "no time-out or timer of 5000 ms or more expires") {
			t.Errorf("%s rests on %q", body, r.Assumptions)
		}
		trial{body: body, ignoreFrom: 5001 * time.Millisecond}.expect(t, false)
	}
}

func TestAssertionsThatNoRunReachesAreWarnedOf(t *testing.T) {
	for _, assertion := range []string{
		"?soter_assert(X =:= a)", "?soter_assert(X =:= a orelse X =:= b)", "?assertEqual(a, X)",
		"?assertMatch(a, X)", "?assertError(badarg, length(X))", "?assertNotEqual(b, X)",
	} {
		for use, vacuous := range map[string]bool{"Test(a)": false, "Test(c)": true, "Test": true} {
			r := trial{body: fmt.Sprintf(`-include_lib("stdlib/include/assert.hrl").
main() -> use(fun(c) -> ok; (X) -> %s end).
use(Test) -> %s.`, assertion, use)}.expect(t, true)
			if (r.Warning != "") != vacuous {
				t.Errorf("%s after %s has the warning %q", assertion, use, r.Warning)
			}
		}
	}
}

func TestProofsNameTheirMethod(t *testing.T) {
	for method, body := range map[string]string{
		result.ByFlow: `main() -> self() ! a, receive X -> ?soter_assert(X =:= a) end.`,
		result.ByNet:  `main() -> self() ! a, receive a -> ok end, receive a -> ?soter_error(twice) end.`,
	} {
		if r := (trial{body: body}).expect(t, true); r.Method != method {
			t.Errorf("%s is proved by %q", body, r.Method)
		}
	}
}

func TestOptionsMeanWhatTheyDoOnEachRelease(t *testing.T) {
	const works, raises, unsupported = "works", "raises", "unsupported"
	for _, c := range []struct {
		release       int
		call, outcome string
	}{
		{25, `erlang:send(self(), m, [noconnect])`, works},
		{25, `erlang:send(self(), m, [nowait])`, raises},
		{25, `erlang:send(self(), m, [priority])`, raises},
		{28, `erlang:send(self(), m, [priority])`, unsupported},
		{30, `erlang:send(self(), m, [nowait])`, unsupported},
		{25, `alias([priority])`, raises},
		{28, `alias([priority])`, unsupported},
		{25, `monitor(process, self(), [{tag, self()}, {alias, demonitor}])`, works},
		{25, `monitor(process, self(), [{alias, never}])`, raises},
		{25, `demonitor(make_ref(), [quietly])`, raises},
		{25, `spawn_opt(fun() -> ok end, [{priority, high}, {monitor, [{tag, self()}]}])`, works},
		{25, `spawn_opt(fun() -> ok end, [{priority, highest}])`, raises},
		{25, `spawn_opt(fun() -> ok end, [{max_heap_size, 1000}])`, unsupported},
		{25, `process_flag(priority, high)`, works},
		{25, `process_flag(priority, highest)`, raises},
		{25, `process_flag(max_heap_size, ?any_nat())`, unsupported},
		{25, `erlang:send_after(1, self(), m, [{abs, false}])`, works},
		{25, `erlang:cancel_timer(make_ref(), [{info, perhaps}])`, raises},
		{25, `ets:new(t, [{keypos, 2}, compressed])`, works},
		{25, `ets:new(t, [sorted])`, raises},
		{29, `is_record(a, id(m), id(point))`, works},
		{29, `gen_server:cast(self(), m)`, works},
		{30, `gen_server:cast(self(), m)`, unsupported},
		{30, `self() ! m`, works},
	} {
		results := trial{release: c.release, body: fmt.Sprintf(`
main() -> try erlang:element(1, {%s}) of _ -> ?soter_error(works)
          catch error:badarg -> ?soter_error(raises) end.
id(X) -> X.`, strings.Replace(c.call, "is_record", "erlang:is_record", 1))}.prove(t)
		outcome := ""
		for i, r := range results {
			if strings.Contains(r.Reason, "not supported") {
				outcome = unsupported
			} else if r.Verdict != result.Proved {
				outcome += []string{works, raises}[i]
			}
		}
		if outcome != c.outcome {
			t.Errorf("on OTP %d, %s %s; want that it %s", c.release, c.call, outcome, c.outcome)
		}
	}
}

func TestExitTakesAnAliasFromOTP28(t *testing.T) {
	const body = `
main() ->
    Main = self(),
    {_, Ref} = spawn_monitor(fun() -> Main ! alias(), receive never -> ok end end),
    receive Alias when is_reference(Alias) -> catch exit(Alias, boom) end,
    receive {'DOWN', Ref, _, _, _} -> ?soter_error(died) end.`
	trial{body: body, release: 27}.expect(t, true)
	trial{body: body, release: 28}.expect(t, false)
}
