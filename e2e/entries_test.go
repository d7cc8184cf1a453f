package e2e

import (
	"strings"
	"testing"
)

const resetClause = "handle_call(reset, _From, _) -> {reply, ok, zero};\n"

func TestFailOn(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{fail_on, violated}]}.\n", files{"src/lock.erl": waitingAs("lock", "", "elsewhere:wait()")})
	p.passes("soter").says("Warning: unproven: critical >= 2", "elsewhere:wait/0")
	p.fails("soter", "--fail-on", "unproven")
	p.write(files{"src/lock.erl": unsafe("lock")})
	p.fails("soter")
	p.passes("soter", "--fail-on", "never").says("1 violated")
}

func TestContracts(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/lock.erl": strings.Replace(safe("lock"), waiting, "elsewhere:log(self()), "+waiting, 1)})
	p.fails("soter").says("1 unproven", "elsewhere:log/1")
	p.write(files{"soter.yaml": "version: 1\ncontracts:\n  elsewhere:log/1: {returns: any(), keeps: []}\n"})
	p.passes("soter").says("1 proved")
}

func TestChoiceOfEntries(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{entries, [{named, go, 0}]}, {exclude, [legacy]}]}.\n", files{
		"src/default.erl":  safe("default"),
		"src/named.erl":    strings.ReplaceAll(safe("named"), "main", "go"),
		"src/declared.erl": strings.ReplaceAll(waitingAs("declared", "-soter({entry, main/0}).", "receive granted -> ok end"), "main", "run"),
		"src/legacy.erl":   unsafe("legacy"),
		"src/caller.erl":   "-module(caller).\n-export([main/0]).\nmain() -> named:go().\n",
	})
	p.passes(withReport("soter")...)
	p.reports("default default:main/0 proved", "named named:go/0 proved", "declared declared:run/0 proved")
	p.passes(withReport("soter", "--entry", "caller:main/0")...)
	p.reports("named caller:main/0 proved")
	p.fails(withReport("soter", "--module", "legacy", "--module", "default")...)
	p.reports("default default:main/0 proved", "legacy legacy:main/0 violated")
}

func TestNothingPassesByAccident(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{
		"src/orphan.erl": `-module(orphan).
-export([main/0, other/1]).
-include("soter.hrl").
-include_lib("stdlib/include/assert.hrl").
main() -> ok.
other(X) -> ?assert(X), ?soter_error(never_called).
`,
		"src/library.erl": `-module(library).
-export([f/1]).
-include_lib("stdlib/include/assert.hrl").
f(X) -> ?assert(is_atom(X)).
`,
		"src/idle.erl":    "-module(idle).\n-soter({check, crash}).\n",
		"src/vacuous.erl": strings.Replace(safe("vacuous"), "receive granted", "receive never_sent", 1),
	})
	p.fails(withReport("soter")...).
		matches(`^src/orphan.erl:6:\d+: Warning: unproven: `).
		matches(`^src/idle.erl: Warning: unproven: crash`).
		matches(`^src/vacuous.erl:5:\d+: Warning: proved: critical >= 2`).
		says("2 not checked")
	p.reports("orphan  unproven", "idle  unproven", "vacuous vacuous:main/0 proved")
}

func TestChecks(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{modules, [{sender, [{checks, [bad_send]}]}]}]}.\n", files{
		"src/sender.erl": "-module(sender).\n-export([main/0]).\nmain() -> self() ! 42, receive To -> To ! hello end.\n",
		"src/quiet.erl":  "-module(quiet).\n-export([main/0]).\nmain() -> ok.\n",
	})
	p.fails(withReport("soter")...).matches(`^src/sender.erl:3:\d+: Warning: violated: `)
	for _, result := range p.report().Results {
		if result.Module != "sender" || result.Kind != "bad_send" {
			t.Errorf("unasked for: %s of %s", result.Kind, result.Module)
		}
	}
	p.passes(withReport("soter", "--check", "crash", "--module", "quiet")...)
	p.reports("quiet quiet:main/0 proved")
}

func TestNoConfiguration(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/counter.erl": program("counter", "counter")})
	p.passes(withReport("soter")...).says("0 violated", "To state a first property")
	kinds := map[string]bool{}
	for _, result := range p.report().Results {
		kinds[result.Kind] = true
		if result.Module != "counter" || len(result.Assumptions) == 0 {
			t.Errorf("a result of %s assumes %q", result.Module, result.Assumptions)
		}
	}
	if len(kinds) != 4 || !kinds["deadlock"] || !kinds["unhandled"] || !kinds["unreceived"] || !kinds["bad_send"] {
		t.Errorf("the checks are %v", kinds)
	}

	p.edit("src/counter.erl", resetClause, "")
	p.fails("soter").matches(`^src/counter.erl:\d+.*Warning: violated: `).says("assuming: ")

	p.write(files{"src/counter.erl": strings.Replace(program("counter", "counter"), "init([]) ->", "init([]) -> elsewhere:tell(self()),", 1)})
	p.passes("soter").matches(`[1-9]\d* unproven`).lacks("Warning: unproven")
	p.fails("soter", "--check", "unhandled").says("Warning: unproven")
}

func TestOnlyASpecMakesABadArgumentAViolation(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/counter.erl": program("counter", "counter")})
	p.edit("src/counter.erl", "read/1, ", "read/1, tell/2, ")
	p.edit("src/counter.erl", "init([]) ->", "tell(S, Whom) -> gen_server:cast(S, Whom).\ninit([]) ->")
	p.edit("src/counter.erl", "handle_cast(_, State) ->", "handle_cast(Whom, State) -> Whom ! State,")
	p.passes("soter").matches(`0 violated, [1-9] unproven`)
	p.edit("src/counter.erl", "tell(S,", "-spec tell(pid(), integer()) -> ok.\ntell(S,")
	p.fails("soter").says("violated: bad_send")
}

func TestDerivedEntryFollowsTheTypesOfOtherModules(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/counter.erl": program("counter", "counter")})
	p.edit("src/counter.erl", "read/1, ", "read/1, ask/2, ")
	p.edit("src/counter.erl", "init([]) ->", "-spec ask(pid(), kinds:request()) -> any().\nask(S, R) -> gen_server:call(S, R).\ninit([]) ->")
	p.passes("soter", "--verbose").says("counter:ask/2 is never called: its spec uses the unknown type kinds:request/0")
	p.write(files{"src/kinds.erl": "-module(kinds).\n-export_type([request/0]).\n-type request() :: read | reset.\n"})
	p.passes("soter", "--verbose").lacks("ask/2 is never called").saysOnce("is started once")
	p.edit("src/kinds.erl", "read | reset", "read | reset | other")
	p.fails("soter").says("1 violated")
}

func TestDerivedEntryServesPropertiesThatNoOtherReaches(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/counter.erl": program("counter", "counter")})
	p.edit("src/counter.erl", "start_link() ->", "-soter({mailbox, 1, init/1}).\nstart_link() ->")
	p.fails("soter").says("1 violated")
	p.write(files{"src/alone.erl": `-module(alone).
-export([run/0]).
-soter({entry, run/0}).
run() -> {ok, Server} = counter:start_link(), counter:read(Server).
`})
	p.passes(withReport("soter")...)
	p.reports("counter alone:run/0 proved")
}

func TestEUnitTestsAsEntries(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{entries, [{lock_tests, same_test, 0}, {lock_tests, other_test, 0}]}]}.\n", files{
		"src/lock.erl":    waitingAs("lock", "-ifdef(TEST). -define(WAIT, ok). -else. -define(WAIT, receive granted -> ok end). -endif.", "?WAIT"),
		"test/helper.erl": "-module(helper).\n-export([echo/1]).\necho(X) -> self() ! X, receive Y -> Y end.\n",
		"test/lock_tests.erl": `-module(lock_tests).
-include_lib("eunit/include/eunit.hrl").
same_test() -> ?assertEqual(a, helper:echo(a)).
other_test() -> ?assertEqual(b, helper:echo(a)).
`})
	p.fails(withReport("soter")...)
	p.reports("lock lock:main/0 proved", "lock_tests lock_tests:same_test/0 proved", "lock_tests lock_tests:other_test/0 violated")
	p.passes("as", "test", "soter", "--entry", "lock_tests:same_test/0").says("1 proved", "1 not checked")
}

func TestBaseline(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/old.erl": unsafe("old"), "src/older.erl": unsafe("older")})
	p.passes("soter", "--write-baseline").says("wrote 2 findings to soter.baseline")

	p.edit("src/old.erl", "-export", "\n\n\n-export")
	p.write(files{"src/new.erl": unsafe("new")})
	p.fails("soter").says("src/new.erl", "2 accepted by the baseline").lacks("src/old.erl", "stale")

	p.write(files{"src/new.erl": safe("new"), "src/older.erl": safe("older")})
	p.passes("soter", "--module", "new").lacks("stale")
	p.passes("soter").saysOnce("stale entry {violated, older, ")
	p.passes("soter", "--write-baseline").says("wrote 1 finding to")

	p.edit("soter.baseline", "{violated,", "{unproven,")
	p.fails("soter").says("src/old.erl")
}

func TestChecksThatNoEntryRuns(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{modules, [{lonely, [{checks, [crash]}]}]}]}.\n", files{
		"src/caller.erl":  "-module(caller).\n-export([main/0]).\n-soter({check, bad_send}).\nmain() -> checked:go().\n",
		"src/checked.erl": "-module(checked).\n-export([go/0]).\n-soter({check, crash}).\ngo() -> error(boom).\n",
		"src/lonely.erl":  "-module(lonely).\n-export([go/0]).\ngo() -> error(boom).\n",
	})
	p.fails("soter").
		matches(`^src/checked.erl: Warning: unproven: crash`).
		matches(`^src/lonely.erl: Warning: unproven: crash`)
}

func TestPlainStartOfAServerThatEscapes(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{soter, [{checks, [bad_send, unhandled]}]}.\n", files{"src/open.erl": `-module(open).
-export([start/0, add/1, init/1, handle_call/3, handle_cast/2]).

start() -> gen_server:start(?MODULE, [], []).
add(Server) -> gen_server:call(Server, add).

init([]) -> {ok, none}.
handle_call(_, _, State) -> {reply, processes(), State}.
handle_cast(_, State) -> {noreply, State}.
`})
	p.passes("soter").says("2 proved, 0 violated, 0 unproven")
}

func TestStartThatReturnsNoPid(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/okstart.erl": `%% Breaks: start(), then two calls of add(okstart), count to 2.
-module(okstart).
-export([start/0, add/1, init/1, handle_call/3, handle_cast/2]).
-include_lib("rebar3_soter/include/soter.hrl").

start() -> {ok, _} = gen_server:start({local, ?MODULE}, ?MODULE, [], []), ok.

-spec add(gen_server:server_ref()) -> ok.
add(Server) -> gen_server:call(Server, add).

init([]) -> {ok, 0}.
handle_call(add, _, N) -> ?soter_assert(N < 1), {reply, ok, N + 1}.
handle_cast(_, N) -> {noreply, N}.
`, "src/handle.erl": `%% Breaks: two calls of add with the handle count to 2.
-module(handle).
-export([start/0, add/1, init/1, handle_call/3, handle_cast/2]).
-include_lib("rebar3_soter/include/soter.hrl").

start() -> {ok, Pid} = gen_server:start(?MODULE, [], []), {ok, {handle, Pid}}.

add({handle, Pid}) -> gen_server:call(Pid, add).

init([]) -> {ok, 0}.
handle_call(add, _, N) -> ?soter_assert(N < 1), {reply, ok, N + 1}.
handle_cast(_, N) -> {noreply, N}.
`})
	p.fails("soter").says("does not return the plain pid").
		matches(`^src/okstart.erl:12:\d+: Warning: unproven: `).
		matches(`^src/handle.erl:11:\d+: Warning: unproven: `)
}
