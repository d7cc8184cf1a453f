%% @doc The functions of `test_server' that older suites call. Its supervisor of a case is not there.
-module(soter_rt_test_server).

-export([format/3, comment/1, sleep/1, timetrap/1, timetrap_cancel/1, tc_supervisor_req/1, tc_supervisor_req/2]).

-spec format(term(), io:format(), [term()]) -> ok.
format(_, _, _) -> ok.

-spec comment(term()) -> ok.
comment(_) -> ok.

-spec sleep(term()) -> ok.
sleep(Time) -> ct:sleep(Time).

-spec timetrap(term()) -> reference().
timetrap(Time) ->
    ct:timetrap(Time),
    soter_rt:guess("test_server:timetrap/1", make_ref()).

-spec timetrap_cancel(term()) -> ok.
timetrap_cancel(_) -> ok.

-spec tc_supervisor_req(term()) -> no_return().
tc_supervisor_req(_) -> soter_rt:stop("a request to the server of Common Test").

-spec tc_supervisor_req(term(), term()) -> no_return().
tc_supervisor_req(Tag, _) -> tc_supervisor_req(Tag).
