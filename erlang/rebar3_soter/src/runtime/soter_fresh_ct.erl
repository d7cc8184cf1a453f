%% @doc What Common Test keeps for a running case: its timetrap and its directory.
-module(soter_fresh_ct).

-export([begin_case/2, timetrap/1, scaled/1, priv_dir/0]).

-type time() :: timeout() | float() | {seconds | minutes | hours, number()}.

%% @doc Makes the calling process that of a case, whose times are multiplied by `Scale'.
-spec begin_case(soter_test:place(), number()) -> ok.
begin_case(Place, Scale) -> soter_rt:store({ct_process, self()}, {Place, Scale, none}).

%% @doc Replaces the timetrap of the calling case.
-spec timetrap(time()) -> ok.
timetrap(Time) ->
    case soter_rt:load({ct_process, self()}, none) of
        {Place, Scale, Old} ->
            _ = Old =:= none orelse erlang:cancel_timer(Old),
            soter_rt:store({ct_process, self()}, {Place, Scale, soter_test:alarm(scaled(Time), Place)});
        none ->
            soter_rt:stop("ct:timetrap/1 outside the process of a case")
    end.

%% @doc A time in milliseconds.
-spec scaled(time()) -> timeout().
scaled(infinity) -> infinity;
scaled({hours, N}) -> scaled(N * 3600000);
scaled({minutes, N}) -> scaled(N * 60000);
scaled({seconds, N}) -> scaled(N * 1000);
scaled(N) when is_number(N) -> trunc(N * element(2, soter_rt:load({ct_process, self()}, {none, 1, none})));
scaled(_) -> soter_rt:stop("a timetrap that is a function").

%% @doc Makes the suite's directory, which is empty, and goes to that of the logs.
-spec priv_dir() -> string().
priv_dir() ->
    soter_rt:atomically(fun() ->
                            Logs = soter_fresh_disk:cwd() ++ [<<"_build">>, <<"test">>, <<"logs">>, <<"ct_run">>],
                            ok = soter_fresh_disk:put(Logs, {directory, partial, #{}}),
                            ok = soter_fresh_disk:set_cwd(Logs),
                            soter_fresh_disk:put([<<"tmp">>, <<"log_private">>], {directory, whole, #{}})
                        end),
    "/tmp/log_private/".
