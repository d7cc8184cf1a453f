package verify_test

import "testing"

func TestACycleThatNoRunClosesIsNoDeadlock(t *testing.T) {
	proveTwins(t, []twins{{"one key for two servers", `-soter({check, deadlock}).
main() ->
    gen_server:start_link({local, a}, m, {holding, b}, []),
    gen_server:start_link({local, b}, m, {waiting, a}, []),
    [spawn(fun() -> gen_server:call(?SoterOneOf([a, b]), pass, infinity) end) || _ <- lists:seq(1, ?any_nat())].
init(State) -> {ok, State}.
handle_call(pass, _, {waiting, _} = State) -> {reply, no, State};
handle_call(pass, _, {holding, Other}) -> gen_server:call(Other, take, infinity), {reply, ok, {waiting, Other}};
handle_call(take, From, {_, Other}) -> {reply, ok, {holding, Other}}.
handle_cast(_, State) -> {noreply, State}.`,
		[][2]string{
			{"{waiting, a}", "{holding, a}"},
			{"{reply, ok, {waiting, Other}}", "{reply, ok, {holding, Other}}"},
			// The request has left the mailbox, and has no answer.
			{"-> {reply, ok, {holding, Other}}", "-> {noreply, {holding, Other}}"},
			{"-> {reply, ok, {holding, Other}}", "-> gen_server:call(Other, take, infinity), {reply, ok, {holding, Other}}"},
			{"-> {reply, ok, {holding, Other}}", "-> gen_server:reply({self(), element(2, From)}, ok), {noreply, {holding, Other}}"},
			// The second answer goes to the first call.
			{"-> {reply, ok, {holding, Other}}", `-> persistent_term:get(self(), none) =:= none andalso persistent_term:put(self(), From),
				gen_server:reply(persistent_term:get(self()), ok), {noreply, {holding, Other}}`},
		}}})
}
