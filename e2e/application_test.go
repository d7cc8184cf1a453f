package e2e

import (
	"strings"
	"testing"

	"rebar3_soter/analyzer/result"
)

// desk is a server that asks its peer, in a way that is left open, whenever it is asked to.
func desk(name, peer, how string) string {
	return strings.NewReplacer("NAME", name, "PEER", peer, "HOW", how).Replace(`-module(NAME).
-behaviour(gen_server).
-export([start_link/0, refresh/0, init/1, handle_call/3, handle_cast/2]).
start_link() -> gen_server:start_link({local, NAME}, NAME, [], []).
refresh() -> gen_server:cast(NAME, refresh).
init([]) -> {ok, []}.
handle_call(ping, _, S) -> {reply, ok, S}.
handle_cast(refresh, S) -> gen_server:HOW(PEER, ping), {noreply, S};
handle_cast(ping, S) -> {noreply, S}.
`)
}

func TestTheSurveyStartsApplications(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{
		"apps/office/src/office.app.src": `{application, office, [{vsn, "1"}, {applications, [kernel, stdlib]}, {mod, {office, []}}]}.`,
		"apps/office/src/office.erl": `-module(office).
-behaviour(application).
-behaviour(supervisor).
-export([start/2, stop/1, init/1, limit/0]).
start(_, _) -> ets:new(limits, [named_table]), ets:insert(limits, {visit, 3}), supervisor:start_link(office, []).
stop(_) -> ok.
init([]) -> {ok, {#{}, [#{id => M, start => {M, start_link, []}} || M <- [front, back]]}}.
limit() -> ets:lookup_element(limits, visit, 2).
`,
		"apps/office/src/front.erl": desk("front", "back", "call"),
		"apps/office/src/back.erl":  desk("back", "front", "cast"),
		// It cannot start without the application's table.
		"apps/office/src/visit.erl": `-module(visit).
-behaviour(gen_server).
-export([start/0, leave/1, init/1, handle_call/3, handle_cast/2]).
start() -> gen_server:start(visit, [], []).
leave(Visit) -> gen_server:cast(Visit, leave).
init([]) -> {ok, office:limit()}.
handle_call(_, _, S) -> {reply, S, S}.
handle_cast(stay, S) -> {noreply, S}.
`,
	})
	verdict := func(entry, kind string) result.Verdict {
		for _, r := range p.report().Results {
			if r.Entry == entry && r.Kind == kind {
				return r.Verdict
			}
		}
		return "missing"
	}
	p.fails(withReport("soter")...).matches(`^apps/office/src/visit.erl:\d+.*violated: `).says("the application office is started first")
	if got := verdict("office$application:main/0", "deadlock"); got != result.Proved {
		t.Errorf("with a cast, deadlock is %s", got)
	}

	p.write(files{"apps/office/src/back.erl": desk("back", "front", "call")})
	p.fails(withReport("soter")...).says("violated: deadlock")
	if got := verdict("office$application:main/0", "deadlock"); got != result.Violated {
		t.Errorf("with a call, deadlock is %s", got)
	}
	// The application's entry has the clients of servers that are not asked about.
	p.fails("soter", "--module", "office").says("violated: deadlock")
}
