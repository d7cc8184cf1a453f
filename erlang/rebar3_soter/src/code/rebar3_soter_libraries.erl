%% @doc Converts compiled modules for the analyzer, on every core.
%%
%% A conversion is kept under the content of its beam, so it cannot be stale. Those
%% of OTP and of dependencies go to the user's cache, which all projects share, or to
%% the project's if that cannot be written.
-module(rebar3_soter_libraries).

-behaviour(gen_server).

-export([with/2, code/3, fingerprint/1]).
-export([init/1, handle_call/3, handle_cast/2, handle_info/2]).

-export_type([t/0, beam/0]).

%% In words. A compiler that starts with a small heap spends much of its time growing it.
-define(HEAP, 1000000).

-opaque t() :: #{server := pid(), project := rebar3_soter_cache:t(), user := [rebar3_soter_cache:t()]}.
-type beam() :: {model | library, file:filename()}.
-type key() :: {model | library, rebar3_soter_cache:digest() | absent}.
-type job() :: {key(), Beam :: binary(), [rebar3_soter_cache:t()]}.
%% `queue' holds the conversions that nobody waits for yet.
-type state() :: #{done := #{key() => binary()},
                   running := #{key() => {pid(), [gen_server:from()]}},
                   queue := [job()]}.

%% @doc Calls `Fun' with a converter, which is stopped afterwards.
-spec with(rebar3_soter_cache:t(), fun((t()) -> Result)) -> Result.
with(Cache, Fun) ->
    Converter = filelib:wildcard("soter_core*.beam", filename:dirname(code:which(soter_core))),
    User = rebar3_soter_cache:of_user(Cache, [list_to_atom(filename:rootname(Beam)) || Beam <- Converter]),
    {ok, Server} = gen_server:start_link(?MODULE, [], []),
    try
        Fun(#{server => Server, project => Cache, user => User})
    after
        map_size(gen_server:call(Server, stop, infinity)) > 0 andalso lists:foreach(fun rebar3_soter_cache:prune/1, User)
    end.

%% @doc The encoded term of a beam, and the fingerprint of the very bytes that it was
%% made from. If it has to be converted, those that `Next' gives are started on too.
-spec code(t(), beam(), Next :: fun(() -> [beam()])) -> {key(), binary()}.
code(#{server := Server} = Libraries, Beam, Next) ->
    {Key, _, _} = Job = job(Beam, Libraries),
    case stored(Job) of
        {ok, Code} ->
            {Key, Code};
        error ->
            Request = gen_server:send_request(Server, {convert, Job}),
            gen_server:cast(Server, {expect, [J || B <- Next(), J <- [job(B, Libraries)], stored(J) =:= error]}),
            {reply, Code} = gen_server:receive_response(Request, infinity),
            {Key, Code}
    end.

%% @doc The fingerprint that `code/3' would give now.
-spec fingerprint(beam()) -> key().
fingerprint({Origin, File}) -> {Origin, rebar3_soter_cache:file_digest(File)}.

%% A model's beam holds the path of the project that built it, so no other could use it.
job({Origin, File}, #{project := Project, user := User}) ->
    case file:read_file(File) of
        {ok, Bytes} -> {{Origin, crypto:hash(sha256, Bytes)}, Bytes, [C || Origin =:= library, C <- User] ++ [Project]};
        {error, _} -> {{Origin, absent}, <<>>, []}
    end.

stored({_, _, []}) ->
    error;
stored({Key, Bytes, [Cache | Caches]}) ->
    case rebar3_soter_cache:read(Cache, Key) of
        {ok, _} = Found -> Found;
        error -> stored({Key, Bytes, Caches})
    end.

%% That a module has no code is not kept: it may be for want of a compiler's backend.
convert({{Origin, _} = Key, Bytes, Caches}) ->
    case soter_core:from_beam(Bytes, Origin) of
        {missing, _} = Missing ->
            term_to_binary(Missing);
        Term ->
            Code = soter_node_pack:term(Term),
            _ = lists:any(fun(Cache) -> rebar3_soter_cache:write(Cache, Key, Code) end, Caches),
            Code
    end.

-spec init([]) -> {ok, state()}.
init([]) ->
    process_flag(trap_exit, true),
    {ok, #{done => #{}, running => #{}, queue => []}}.

-spec handle_call({convert, job()} | stop, gen_server:from(), state()) ->
          {reply, binary(), state()} | {noreply, state()} | {stop, normal, map(), state()}.
handle_call({convert, {Key, _, _} = Job}, From, #{done := Done, running := Running} = State) ->
    case {Done, Running} of
        {#{Key := Code}, _} -> {reply, Code, State};
        {_, #{Key := {Pid, Waiting}}} -> {noreply, State#{running := Running#{Key := {Pid, [From | Waiting]}}}};
        _ -> {noreply, start(Job, [From], State)}
    end;
handle_call(stop, _, #{done := Done, running := Running} = State) ->
    _ = [exit(Pid, kill) || {Pid, _} <- maps:values(Running)],
    {stop, normal, Done, State}.

-spec handle_cast({expect, [job()]}, state()) -> {noreply, state()}.
handle_cast({expect, Jobs}, #{queue := Queue} = State) ->
    {noreply, fill(State#{queue := Queue ++ Jobs})}.

-spec handle_info({'EXIT', pid(), term()}, state()) -> {noreply, state()}.
handle_info({'EXIT', Pid, Outcome}, #{done := Done, running := Running} = State) ->
    [{Key, Waiting}] = [{Key, Waiting} || {Key, {P, Waiting}} <- maps:to_list(Running), P =:= Pid],
    Code = case Outcome of
               {converted, Converted} -> Converted;
               _ -> term_to_binary({missing, rebar3_soter_text:utf8(io_lib:format("it cannot be read: ~0tP", [Outcome, 10]))})
           end,
    _ = [gen_server:reply(From, Code) || From <- Waiting],
    {noreply, fill(State#{done := Done#{Key => Code}, running := maps:remove(Key, Running)})}.

fill(#{queue := [{Key, _, _} = Job | Queue], done := Done, running := Running} = State) ->
    case map_size(Running) < erlang:system_info(schedulers_online) of
        false -> State;
        true when is_map_key(Key, Done); is_map_key(Key, Running) -> fill(State#{queue := Queue});
        true -> fill(start(Job, [], State#{queue := Queue}))
    end;
fill(State) ->
    State.

start({Key, _, _} = Job, Waiting, #{running := Running} = State) ->
    Pid = spawn_opt(erlang, apply, [fun work/1, [Job]], [link, {min_heap_size, ?HEAP}]),
    State#{running := Running#{Key => {Pid, Waiting}}}.

-spec work(job()) -> no_return().
work(Job) -> exit(try {converted, convert(Job)} catch _:Reason -> Reason end).
