%% @doc The functions of `ct' that need its servers. Logs are swallowed.
-module(soter_rt_ct).

-export([fail/1, fail/2]).
-export([log/5, pal/5, print/5, comment/1, comment/2, sleep/1, timetrap/1, get_config/1, get_config/2, get_config/3,
         require/1, require/2, get_status/0, get_verbosity/1, set_verbosity/2, capture_start/0, break/1, break/2]).

%% OTP's own edit the stack trace, which is not known exactly.
-spec fail(term()) -> no_return().
fail(Reason) -> exit({test_case_failed, Reason}).

-spec fail(io:format(), [term()]) -> no_return().
fail(Format, Args) -> fail(lists:flatten(io_lib:format(Format, Args))).

-spec log(atom(), integer(), io:format(), [term()], [term()]) -> ok.
log(_, _, _, _, _) -> ok.

-spec pal(atom(), integer(), io:format(), [term()], [term()]) -> ok.
pal(Category, Importance, Format, Args, Options) -> print(Category, Importance, Format, Args, Options).

-spec print(atom(), integer(), io:format(), [term()], [term()]) -> ok.
print(_, _, Format, Args, _) ->
    case soter_fresh_console:output({put_chars, unicode, io_lib, format, [Format, Args]}) of
        ok -> ok;
        {error, _} -> soter_rt:guess("what Common Test makes of a bad format", ok)
    end.

-spec comment(term()) -> ok.
comment(_) -> ok.

-spec comment(io:format(), [term()]) -> ok.
comment(Format, Args) when is_list(Format), is_list(Args) ->
    try soter_rt:formats(Format, Args) orelse io_lib:format(Format, Args) of
        _ -> ok
    catch
        error:Reason -> exit({{Reason, soter_rt:vague("a stack trace", [])}, {ct, comment, [Format, Args]}})
    end.

-spec sleep(term()) -> ok.
sleep(Time) -> receive after soter_fresh_ct:scaled(Time) -> ok end.

-spec timetrap(term()) -> ok.
timetrap(Time) -> soter_fresh_ct:timetrap(Time).

-spec get_config(atom() | tuple()) -> term().
get_config(Required) -> get_config(Required, undefined, []).

-spec get_config(atom() | tuple(), term()) -> term().
get_config(Required, Default) -> get_config(Required, Default, []).

-spec get_config(atom() | tuple(), term(), [term()]) -> term().
get_config(Required, Default, []) ->
    [First | Below] = keys(Required),
    Variables = soter_rt:load(ct_config, []) ++ [{Key, Value} || {Key, Value, _} <- soter_rt:load(ct_defaults, [])],
    lookup(keys(soter_rt:load({ct_alias, First}, First)) ++ Below, Variables, Default);
get_config(_, _, _) ->
    soter_rt:stop("ct:get_config/3 with options").

-spec keys(atom() | tuple()) -> [term()].
keys(Key) when is_atom(Key) -> [Key];
keys(Keys) -> tuple_to_list(Keys).

-spec lookup([term()], term(), term()) -> term().
lookup([], Value, _) ->
    Value;
lookup([Several], Values, Default) when is_list(Several) ->
    case lists:all(fun(Key) -> lookup([Key], Values, Default) =/= Default end, Several) of true -> Values; false -> Default end;
lookup([Key | Keys], Values, Default) ->
    case is_list(Values) andalso lists:keyfind(Key, 1, Values) of
        {_, Value} -> lookup(Keys, Value, Default);
        _ -> Default
    end.

-spec require(atom() | tuple()) -> ok | {error, term()}.
require(Required) ->
    case get_config(Required, {?MODULE, absent}, []) of
        {?MODULE, absent} -> {error, {not_available, Required}};
        _ -> ok
    end.

-spec require(atom(), atom() | tuple()) -> ok | {error, term()}.
require(Name, Required) ->
    case {soter_rt:load({ct_alias, Name}, Required), require(Required)} of
        {Required, ok} -> soter_rt:store({ct_alias, Name}, Required);
        {Required, Error} -> Error;
        _ -> soter_rt:stop("a name that is required for two variables")
    end.

-spec get_verbosity(atom()) -> integer().
get_verbosity(_) -> soter_rt:guess("the verbosity of Common Test", 50).

-spec set_verbosity(atom(), integer()) -> ok.
set_verbosity(_, _) -> ok.

-spec get_status() -> no_return().
get_status() -> soter_rt:stop("ct:get_status/0").

-spec capture_start() -> no_return().
capture_start() -> soter_rt:stop("ct:capture_start/0").

-spec break(term()) -> no_return().
break(_) -> soter_rt:stop("ct:break/1").

-spec break(term(), term()) -> no_return().
break(_, _) -> soter_rt:stop("ct:break/2").
