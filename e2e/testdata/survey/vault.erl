%% Starts only with the secret that its supervisor has. Its handle_call has no clause for open.
-module(vault).
-behaviour(gen_server).
-export([start_link/1, open/1, init/1, handle_call/3, handle_cast/2]).

start_link(Secret) -> gen_server:start_link(?MODULE, Secret, []).

open(Vault) -> gen_server:call(Vault, open).

init(Secret) ->
    case lists:reverse(binary_to_list(Secret)) of
        "emases" -> {ok, shut};
        _ -> ignore
    end.

handle_call(shut, _, State) -> {reply, ok, State}.

handle_cast(_, State) -> {noreply, State}.
