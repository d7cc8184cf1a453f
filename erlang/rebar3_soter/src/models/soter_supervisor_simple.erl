%% @doc The children of a `simple_one_for_one' supervisor, for the model of
%% `supervisor'. A child's key is its pid, or `{restarting, Pid}' while a restart
%% that failed waits to be tried again.
-module(soter_supervisor_simple).

-include("soter_model.hrl").

-export([init/2, request/3, find/2, is_restarting/2, has_significant/1, retire/2, restart/3,
         terminate/1]).

-type spec() :: soter_supervisor_spec:spec().
-type key() :: pid() | {restarting, pid()} | undefined.

%% Each member comes with the arguments that start_child added to the template's.
-record(children, {template :: spec(), members = [] :: [{key(), list()}]}).

-spec init(term(), soter_supervisor_spec:auto_shutdown()) -> {ok, #children{}} | {error, term()}.
init([Template], Auto) ->
    case soter_supervisor_spec:check(Template, Auto) of
        ok -> {ok, #children{template = Template}};
        {error, Fault} -> {error, {start_spec, Fault}}
    end;
init(Specs, _) ->
    {error, {bad_start_spec, Specs}}.

%%% Supervision

-spec find(pid(), #children{}) -> {key(), spec()} | none.
find(Pid, #children{template = Template, members = Members}) ->
    case member(Pid, Members) of
        none -> none;
        _ -> {Pid, Template}
    end.

-spec is_restarting(key(), #children{}) -> boolean().
is_restarting(Key, #children{members = Members}) -> member(Key, Members) =/= none.

-spec has_significant(#children{}) -> boolean().
has_significant(#children{members = Members}) -> Members =/= [].

%% @doc Notes that a child has ended and is not restarted.
-spec retire(key(), #children{}) -> #children{}.
retire(Key, #children{members = Members} = Children) ->
    Children#children{members = [Member || {Other, _} = Member <- Members, Other =/= Key]}.

-spec restart(simple_one_for_one, key(), #children{}) -> #children{}.
restart(simple_one_for_one, Key, #children{members = Members} = Children) ->
    case member(Key, Members) of
        {_, Args} -> restart_with(Args, Key, retire(Key, Children));
        none -> Children
    end.

-spec restart_with(list(), key(), #children{}) -> #children{}.
restart_with(Args, Key, Children) ->
    case start(Args, Children) of
        {{error, _}, _} ->
            soter_supervisor_child:retry(restarting(Key)),
            add(restarting(Key), Args, Children);
        {{ok, undefined}, Changed} ->
            ignored(Changed);
        {_, Changed} ->
            Changed
    end.

%% Until a patch of OTP 27, a restart that returns ignore leaves a child without
%% a pid, over which the supervisor crashes when it ends.
-spec ignored(#children{}) -> #children{}.
ignored(#children{members = Members} = Children) ->
    case ?OTP_RELEASE < 27 orelse ?OTP_RELEASE =:= 27 andalso soter:perhaps() of
        true when Members =:= []; element(1, hd(Members)) =/= undefined ->
            Children#children{members = [{undefined, []} | Members]};
        _ ->
            Children
    end.

-spec restarting(key()) -> key().
restarting({restarting, _} = Key) -> Key;
restarting(Pid) -> {restarting, Pid}.

-spec start(term(), #children{}) -> {soter_supervisor_child:started(), #children{}}.
start(Args, #children{template = Template} = Children) ->
    {M, F, Fixed} = soter_supervisor_spec:start(Template),
    case soter_supervisor_child:start({M, F, arguments(Fixed, Args)}) of
        {error, _} = Error -> {Error, Children};
        Started -> {Started, add(soter_supervisor_child:pid(Started), Args, Children)}
    end.

%% The short cases are written out, so that the analysis knows the arity.
-spec arguments(list(), term()) -> term().
arguments([], Args) -> Args;
arguments(Fixed, []) -> Fixed;
arguments([A], [B]) -> [A, B];
arguments(Fixed, Args) -> Fixed ++ Args.

-spec add(key(), list(), #children{}) -> #children{}.
add(undefined, _, Children) ->
    Children;
add(Key, Args, #children{members = Members} = Children) ->
    Children#children{members = Members ++ [{Key, Args}]}.

-spec member(key(), [{key(), list()}]) -> {key(), list()} | none.
member(Key, [{Key, _} = Member | _]) -> Member;
member(Key, [_ | Members]) -> member(Key, Members);
member(_, []) -> none.

%% @doc Stops all children at once, within one time limit.
-spec terminate(#children{}) -> ok.
terminate(#children{template = Template, members = Members}) ->
    Shutdown = soter_supervisor_spec:shutdown(Template),
    Stopping = signal_all(Members, Shutdown, []),
    _ = is_integer(Shutdown) andalso erlang:start_timer(Shutdown, self(), kill),
    await_all(Stopping).

-spec signal_all([{key(), list()}], soter_supervisor_spec:shutdown(), [{pid(), reference()}]) ->
          [{pid(), reference()}].
signal_all([{Pid, _} | Members], Shutdown, Stopping) when is_pid(Pid) ->
    signal_all(Members, Shutdown, [{Pid, soter_supervisor_child:signal(Pid, Shutdown)} | Stopping]);
signal_all([{{restarting, _}, _} | Members], Shutdown, Stopping) ->
    signal_all(Members, Shutdown, Stopping);
signal_all([], _, Stopping) ->
    Stopping.

-spec await_all([{pid(), reference()}]) -> ok.
await_all([{Pid, Ref} | Others] = Stopping) ->
    receive
        {'DOWN', Ref, process, _, _} ->
            soter_supervisor_child:forget(Pid),
            await_all(Others);
        {timeout, _, kill} ->
            kill_all(Stopping),
            await_all(Stopping)
    end;
await_all([]) ->
    ok.

-spec kill_all([{pid(), reference()}]) -> ok.
kill_all([{Pid, _} | Others]) ->
    exit(Pid, kill),
    kill_all(Others);
kill_all([]) ->
    ok.

%%% Requests

-spec request(term(), soter_supervisor_spec:auto_shutdown(), #children{}) ->
          {term(), #children{}} | unknown.
request({start_child, Args}, _, Children) ->
    start(Args, Children);
request({terminate_child, Pid}, _, #children{template = Template} = Children) when is_pid(Pid) ->
    case key(Pid, Children) of
        stranger ->
            {{error, not_found}, Children};
        gone ->
            {ok, Children};
        Key ->
            soter_supervisor_child:stop(Key, soter_supervisor_spec:shutdown(Template)),
            {ok, retire(Key, Children)}
    end;
request({which_child, Pid}, _, #children{template = Template, members = Members} = Children)
  when is_pid(Pid), ?OTP_RELEASE >= 28 ->
    case member(Pid, Members) of
        none -> {{error, not_found}, Children};
        _ -> {{ok, row(Pid, Template)}, Children}
    end;
request({Request, _}, _, Children) when Request =:= terminate_child; Request =:= restart_child;
                                        Request =:= delete_child; Request =:= which_child, ?OTP_RELEASE >= 28 ->
    {{error, simple_one_for_one}, Children};
request({get_childspec, Child}, _, #children{template = Template} = Children) ->
    case Child =:= soter_supervisor_spec:id(Template) orelse
             (is_pid(Child) andalso key(Child, Children) =/= stranger) of
        true -> {{ok, soter_supervisor_spec:complete(Template)}, Children};
        false -> {{error, not_found}, Children}
    end;
request(which_children, _, #children{template = Template, members = Members} = Children) ->
    {[row(Pid, Template) || {Pid, _} <- Members, not is_tuple(Pid)] ++
         [row(restarting, Template) || {{restarting, _}, _} <- Members],
     Children};
request(count_children, _, #children{template = Template, members = Members} = Children) ->
    {Supervisors, Workers} = case soter_supervisor_spec:type(Template) of
                                 supervisor -> {length(Members), 0};
                                 worker -> {0, length(Members)}
                             end,
    Active = length([Pid || {Pid, _} <- Members, not is_tuple(Pid)]),
    {[{specs, 1}, {active, Active}, {supervisors, Supervisors}, {workers, Workers}], Children};
request(_, _, _) ->
    unknown.

-spec row(pid() | restarting | undefined, spec()) -> tuple().
row(Status, Template) ->
    {undefined, Status, soter_supervisor_spec:type(Template), soter_supervisor_spec:modules(Template)}.

%% Any process that is gone is taken to have been a child.
-spec key(pid(), #children{}) -> key() | gone | stranger.
key(Pid, #children{members = Members}) ->
    case {member(Pid, Members), member({restarting, Pid}, Members)} of
        {{Key, _}, _} -> Key;
        {_, {Key, _}} -> Key;
        _ ->
            case is_process_alive(Pid) of
                true -> stranger;
                false -> gone
            end
    end.
