package main

import (
	"fmt"
	"strings"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/internal/erltest"
)

const lockServer = `-module(scaled).
-export([main/0]).
-include("soter.hrl").
-uncoverable("critical >= 2").
-record(state, {lock = free, %s}).

main() ->
    Server = spawn(fun() -> serve(#state{}) end),
    [spawn(fun() -> client(Server) end) || _ <- ?list_of_nats()],
    chatter(Server).

client(Server) ->
    Server ! {acquire, self()},
    receive
        granted -> ?label(critical), Server ! release;
        busy -> ok
    end.

chatter(Server) ->
    case ?any_nat() of
        %s
        _ -> ok
    end,
    chatter(Server).

serve(S) ->
    receive
        {acquire, From} when S#state.lock =:= free -> From ! granted, serve(S#state{lock = held});
        {acquire, From} -> From ! busy, serve(S);
        %s
        release -> serve(S#state{lock = free})
    end.
`

// scaled is a lock server with fields and kinds of message that have nothing to do
// with the lock. Each kind sets its share of the fields, which vary independently.
func scaled(fields, kinds int) (*prooftest.Subject, error) {
	var declared, sends, clauses []string
	for f := range fields {
		declared = append(declared, fmt.Sprintf("field%d = false", f))
	}
	for k := range kinds {
		var inputs, variables, updates string
		for f := k % fields; f < fields; f += kinds {
			inputs, variables, updates = inputs+", ?any_bool()", fmt.Sprintf("%s, V%d", variables, f), fmt.Sprintf("%s, field%d = V%[2]d", updates, f)
		}
		sends = append(sends, fmt.Sprintf("%d -> Server ! {kind%[1]d%s};", k, inputs))
		clauses = append(clauses, fmt.Sprintf("{kind%d%s} -> serve(S#state{%s});", k, variables, updates[1:]))
	}
	return open(fmt.Sprintf(lockServer, strings.Join(declared, ", "), strings.Join(sends, "\n"), strings.Join(clauses, "\n")))
}

// open compiles the module scaled.
func open(source string) (*prooftest.Subject, error) {
	program, err := erltest.LoadSources(map[string]string{"scaled": source})
	if err != nil {
		return nil, err
	}
	subjects, err := prooftest.Open(program)
	if err != nil {
		return nil, err
	}
	return subjects[0], nil
}

func scaling() error {
	heading("Scaling", "Fields", "Kinds", "auto: ms", "Places", "Reduced", "D=2, M=2: ms", "Places", "Reduced", "Verdict")
	for _, size := range [][2]int{{1, 1}, {10, 1}, {100, 1}, {1, 10}, {1, 100}, {10, 10}, {100, 100}} {
		s, err := scaled(size[0], size[1])
		if err != nil {
			return err
		}
		automatic, err := measureProof(s, auto)
		if err != nil {
			return err
		}
		uniform, err := measure(s, fixed(2, 2))
		if err != nil {
			return err
		}
		row(size[0], size[1], ms(automatic.total), automatic.states, automatic.places, ms(uniform.total), uniform.states, uniform.places, uniform.verdict)
	}
	return nil
}
