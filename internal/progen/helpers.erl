%% Forms that a generated module gets if it has the text after "Used by".
%% A helper may use only helpers below it.

%% Used by: ?=
-feature(maybe_expr, enable).

%% Used by: ?assert(
-include_lib("stdlib/include/assert.hrl").

%% Used by: ?assertEqual(
-include_lib("stdlib/include/assert.hrl").

%% Used by: ?assertNot(
-include_lib("stdlib/include/assert.hrl").

%% Used by: ?assertMatch(
-include_lib("stdlib/include/assert.hrl").

%% Used by: #box
-record(box, {tag = none, item}).

%% Used by: identity
-export([identity/1]).
identity(X) -> X.

%% Used by: toss(
toss(X) -> throw({tossed, X}).

%% Used by: through_table(
through_table(X) ->
    Table = ets:new(scratch, []),
    ets:insert(Table, {key, X}),
    [{key, Y}] = ets:lookup(Table, key),
    ets:delete(Table),
    Y.

%% Used by: bury(
bury(0, X) -> {bottom, X};
bury(N, X) -> {layer, bury(N - 1, X)}.

%% Used by: dig(
dig({bottom, X}) -> X;
dig({layer, Rest}) -> dig(Rest).

%% Used by: times(
times(0, _) -> ok;
times(N, F) -> F(), times(N - 1, F).

%% Used by: repeatedly(
repeatedly(F) ->
    case ?any_bool() of
        true -> F(), repeatedly(F);
        false -> ok
    end.

%% Used by: flush(
flush() -> receive _ -> flush() after 0 -> ok end.

%% Used by: call_and_wait(
call_and_wait(Server, Request, Timeout) ->
    Ref = monitor(process, Server),
    try Server ! {request, Request, {self(), Ref}} of
        _ -> receive {Ref, Reply} -> Reply; {'DOWN', Ref, _, _, Why} -> exit(Why) after Timeout -> exit(timeout) end
    after demonitor(Ref, [flush])
    end.

%% Used by: stop_and_wait(
stop_and_wait(Server) ->
    Ref = monitor(process, Server),
    catch Server ! stop,
    receive {'DOWN', Ref, _, _, _} -> ok end.

%% Used by: load_application(
-export([start/2, stop/1]).
load_application(Env, OnStart) ->
    application:load({application, ?MODULE, [{env, Env}, {mod, {?MODULE, OnStart}}]}).
start(_, OnStart) -> OnStart(), {ok, spawn_link(fun() -> receive stop -> ok end end)}.
stop(_) -> ok.
