package e2e

import (
	"os/exec"
	"strings"
	"testing"
)

const sized = `-module(sized).
-export([main/0]).
-include_lib("rebar3_soter/include/soter.hrl").
main() ->
    ok = application:load(demo),
    ?soter_assert(application:get_env(demo, size) =:= {ok, 1}).
`

func TestTheEnvironmentDecidesVerdicts(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/sized.erl": sized, "src/lock.erl": safe("lock")})
	p.edit("src/demo.app.src", `{vsn, "1"}`, `{vsn, git}, {env, [{size, 1}]}`)
	p.passes("soter").says("2 proved")
	p.edit("src/demo.app.src", "{size, 1}", "{size, 2}")
	p.fails("soter").says("1 violated")

	p.configure(`{relx, [{sys_config_src, "config/sys.config.src"}]}.`)
	p.write(files{
		"config/sys.config.src": `["base", {demo, [{size, ${SIZE:-1}}]}].`,
		"config/base.config":    "[{demo, [{size, 3}]}].",
	})
	p.passes("soter").says("2 proved")
	p.env = []string{"SIZE=4"}
	p.fails("soter").says("1 violated")
	p.env = []string{"SIZE=,"}
	p.fails("soter").says("config/sys.config.src:1: bad sys_config: syntax error")
	p.fails("soter", "--sys-config", "config/base", "--dump", "request").says("{ok, 3}")
	if output, _ := exec.Command(plugin.Analyzer(), "check", p.path("request")).CombinedOutput(); !strings.Contains(string(output), "1 proved, 1 violated") {
		t.Errorf("the saved request gives\n%s", output)
	}
}

func TestTheHostRunsPureNativesAndKnowsModules(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{entries, [{asks, main, 0}]}]}.\n", files{
		"src/tagged.erl": "-module(tagged).\n-colour(red).\n",
		"src/asks.erl": `-module(asks).
-export([main/0]).
-include("soter.hrl").
main() ->
    {ok, Pattern} = re:compile("E+", [caseless]),
    [Colour] = proplists:get_value(colour, tagged:module_info(attributes)),
    ?soter_assert(re:run(atom_to_list(Colour), Pattern, [{capture, all, list}]) =:= {match, ["e"]}).
`})
	p.passes("soter").says("1 proved")
	p.edit("src/tagged.erl", "red", "green")
	p.fails("soter").says("1 violated")
}

func TestTimeOptions(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/timely.erl": `-module(timely).
-export([main/0]).
-include("soter.hrl").
main() ->
    Self = self(),
    spawn(fun() -> Self ! done end),
    receive done -> ok after 5000 -> ?soter_error(late) end.
`})
	p.fails("soter", "--ignore-timeouts-from", "5001").says("1 violated")
	p.passes("soter", "--verbose", "--ignore-timeouts-from", "5000").matches(`^  by .*\n(.*\n)*  assuming: .*5000`)
	p.configure("{soter, [{modules, [{timely, [{clock, virtual}]}]}]}.\n")
	p.passes("soter", "--verbose").matches(`assuming: .*virtual`)
}

func TestUnexploredAndWhatTheSearchDid(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{fail_on, violated}]}.\n", files{"src/conn.erl": `-module(conn).
-export([main/0]).
-include("soter.hrl").
main() ->
    ?soter_assert(erlang:trace_info(on_load, all) =/= undefined).
`})
	p.passes(withReport("soter")...).matches(`^  the search made \d+ runs?; `).says("a run had to stop at src/conn.erl:5: erlang:trace_info/2")
	if search := p.report().Results[0].Search; search == nil || len(search.Stopped) != 1 {
		t.Errorf("the report's search is %+v", search)
	}
	p.fails("soter", "--fail-on", "unexplored")
}

func TestAnAssertionThatNoRunReachesIsNotChecked(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/early.erl": `-module(early).
-export([main/0]).
-include_lib("stdlib/include/assert.hrl").
main() ->
    ?assert(is_pid(self())),
    receive never -> ?assert(is_atom(self())) end.
`})
	p.passes(withReport("soter")...).says("1 proved, 0 violated, 0 unproven, 1 not checked")
	if found := p.report(); len(found.Results) != 1 || found.NotChecked != 1 {
		t.Errorf("the report is %+v", found)
	}
}
