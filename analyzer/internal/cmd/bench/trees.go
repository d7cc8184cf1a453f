package main

import (
	"fmt"
	"strings"
)

// A supervisor of a lock server and of other servers. Its holes are the expression by
// which those may crash, their specifications, and what the entry does next.
const tree = `-module(scaled).
-export([main/0, start_link/1, init/1, handle_call/3, handle_cast/2, handle_info/2]).
-include("soter.hrl").
-uncoverable("here >= 2").

start_link(Name) -> gen_server:start_link({local, Name}, ?MODULE, Name, []).

handle_call(take, _, Free) -> {reply, Free, false}.
handle_cast(_, State) -> {noreply, State}.
handle_info(tick, State) -> true = %s, {noreply, State}.

child(Name, Restart) -> #{id => Name, start => {?MODULE, start_link, [Name]}, restart => Restart, shutdown => brutal_kill}.

init(top) -> {ok, {#{intensity => 5}, [child(lock, temporary)%s]}};
init(lock) -> {ok, true};
init(_) -> self() ! tick, {ok, idle}.

main() ->
    {ok, _} = supervisor:start_link(?MODULE, top),
    %s.
`

const lockClients = `[spawn(fun() -> true = gen_server:call(lock, take), ?label(here) end) || _ <- ?list_of_nats()],
    timer:sleep(infinity)`

func trees() error {
	heading("Supervision trees", "Property", "Children", "ms", "Places", "Verdict")
	for _, kind := range []struct{ name, survives, rest string }{
		{"of the entry; children crash", "?any_bool()", "?label(here)"},
		{"of a child; none crashes", "true", lockClients},
		{"of a child; the others crash", "?any_bool()", lockClients},
	} {
		for _, n := range []int{10, 30, 100} {
			var children strings.Builder
			for i := 1; i < n; i++ {
				fmt.Fprintf(&children, ", child(server%d, permanent)", i)
			}
			s, err := open(fmt.Sprintf(tree, kind.survives, &children, kind.rest))
			if err != nil {
				return err
			}
			m, err := measure(s, auto)
			if err != nil {
				return err
			}
			row(kind.name, n, ms(m.total), m.states, m.verdict)
		}
	}
	return nil
}
