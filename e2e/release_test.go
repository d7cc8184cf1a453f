package e2e

import (
	"fmt"
	"testing"

	"rebar3_soter/internal/erltest"
)

// byRelease has programs that mean something else, or nothing, on some releases.
// Each has one assertion, and is proved exactly on the releases from provedFrom up
// to provedUntil.
var byRelease = []struct {
	name                           string
	since, provedFrom, provedUntil int
	text                           string
}{
	{"action_is_bad", 25, 25, 27, `
main() -> {ok, Pid} = gen_server:start(?MODULE, [], []), gen_server:cast(Pid, arm).
init([]) -> {ok, idle}.
handle_cast(arm, _) -> {noreply, armed, {timeout, 10, expired}}.
handle_info(expired, _) -> ?soter_error(expired).`},
	{"action_is_good", 25, 28, 99, `
main() -> ?soter_assert(element(1, gen_server:start(?MODULE, [], [])) =:= ok).
init([]) -> {ok, idle, {hibernate, 1000, expired}}.
handle_info(_, State) -> {noreply, State}.`},
	{"flag_is_ignored", 25, 25, 27, `
main() -> process_flag(trap_exit, true), ?soter_assert(element(1, supervisor:start_link(?MODULE, [])) =:= ok).
init([]) -> {ok, {#{hibernate_after => never}, []}}.`},
	{"two_zeros", 25, 25, 99, `
main() -> ?soter_assert(is_map(?MODULE:zeros())).
zeros() -> #{+0.0 => a, -0.0 => b}.`},
	{"map_comprehension", 26, 26, 99, `
main() -> [?soter_assert(V > 0) || _ := V <- #{K => K + 1 || K <- ?list_of_nats()}].`},
	{"map_comprehension_of_zero", 26, 0, 0, `
main() -> [?soter_assert(V > 0) || _ := V <- #{K => K || K <- ?list_of_nats()}].`},
	{"zip_generator", 28, 28, 99, `
main() -> [?soter_assert(A + B >= 0) || A <- ?list_of_nats() && B <:- ?list_of_nats()].`},
	{"unused_native_record", 29, 29, 99, `
-record #point{x = 0}.
main() -> ?soter_assert(?any_nat() >= 0).
unused(#point{x = X}) -> #point{x = X + 1}.`},
	{"native_record", 29, 0, 0, `
-record #point{x = 0}.
main() -> ?soter_assert((?MODULE:make())#point.x =:= 1).
make() -> #point{}.`},
}

func TestProofsFollowTheRelease(t *testing.T) {
	t.Parallel()
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	const module = "-module(%s).\n-compile([export_all, nowarn_export_all]).\n-include_lib(\"rebar3_soter/include/soter.hrl\").%s\n"
	sources, want := files{}, map[string]bool{}
	for _, program := range byRelease {
		if release >= program.since {
			sources["src/"+program.name+".erl"] = fmt.Sprintf(module, program.name, program.text)
			want[program.name] = program.provedFrom <= release && release <= program.provedUntil
		}
	}
	p := newProject(t, "", sources)
	p.passes(withReport("soter", "--fail-on", "never")...)
	results := p.report().Results
	if len(results) != len(want) {
		t.Errorf("%d results for %d programs", len(results), len(want))
	}
	for _, result := range results {
		if proved := result.Verdict == "proved"; proved != want[result.Module] {
			t.Errorf("on OTP %d %s is %s: %s", release, result.Module, result.Verdict, result.Reason)
		}
	}
}
