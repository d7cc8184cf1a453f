%% @doc The operating system. Of its environment only what the program has set or unset is known.
-module(soter_rt_os).

-export([env/0, getenv/1, putenv/2, unsetenv/1, getpid/0, set_signal/2, cmd/1, cmd/2, find_executable/1, find_executable/2]).

-spec env() -> [{string(), string()}].
env() ->
    All = maps:merge(inherited(), soter_rt:atomically(fun changes/0)),
    soter_rt:guess("the environment of the OS", [Pair || {_, Value} = Pair <- maps:to_list(All), Value =/= false]).

-spec getenv(string()) -> string() | false.
getenv(Name) ->
    is_name(Name) orelse error(badarg, [Name]),
    case soter_rt:atomically(fun changes/0) of
        #{Name := Value} -> Value;
        #{} -> soter_rt:guess("the environment variable " ++ Name, maps:get(Name, inherited(), false))
    end.

-spec putenv(string(), string()) -> true.
putenv(Name, Value) ->
    is_name(Name) andalso is_text(Value) orelse error(badarg, [Name, Value]),
    change(Name, Value).

-spec unsetenv(string()) -> true.
unsetenv(Name) ->
    is_name(Name) orelse error(badarg, [Name]),
    change(Name, false).

-spec change(string(), string() | false) -> true.
change(Name, Value) ->
    soter_rt:atomically(fun() -> soter_rt:store(environment, (changes())#{Name => Value}) end),
    true.

-spec changes() -> #{string() => string() | false}.
changes() -> soter_rt:load(environment, #{}).

-spec inherited() -> #{string() => string()}.
inherited() ->
    #{"HOME" => soter_fresh_places:home(), "PWD" => soter_fresh_places:cwd(), "PATH" => "/usr/bin:/bin", "USER" => "user"}.

-spec is_name(term()) -> boolean().
is_name(Name) ->
    is_text(Name) andalso (Name =/= [] andalso not lists:member($=, Name) orelse soter_rt:stop("an odd name of a variable")).

-spec is_text(term()) -> boolean().
is_text([Char | Rest]) when is_integer(Char), Char > 0, Char < 16#D800 orelse Char > 16#DFFF, Char =< 16#10FFFF -> is_text(Rest);
is_text(Rest) -> Rest =:= [].

-spec getpid() -> string().
getpid() -> soter_rt:vague("os:getpid/0", "4242").

%% No signal ever comes.
-spec set_signal(atom(), atom()) -> ok.
set_signal(_, _) -> soter_rt:guess("os:set_signal/2", ok).

-spec cmd(term()) -> no_return().
cmd(_) -> soter_rt:stop("os:cmd/1").

-spec cmd(term(), term()) -> no_return().
cmd(_, _) -> soter_rt:stop("os:cmd/2").

-spec find_executable(string()) -> no_return().
find_executable(_) -> soter_rt:stop("os:find_executable/1").

-spec find_executable(string(), string()) -> no_return().
find_executable(_, _) -> soter_rt:stop("os:find_executable/2").
