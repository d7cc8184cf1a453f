%% @doc The children of a `one_for_one', `one_for_all' or `rest_for_one'
%% supervisor, for the model of `supervisor'. A child's key is its id.
%%
%% The list that `init/1' returned gives the order, and only `start_child'
%% rebuilds it, so the analysis goes on knowing it exactly. What changes is kept
%% in a map. A child whose id is not in the map has been deleted.
-module(soter_supervisor_ordered).

-include("soter_model.hrl").

-export([init/2, request/3, find/2, is_restarting/2, has_significant/1, retire/2, restart/3,
         terminate/1]).

-import(soter_supervisor_spec, [id/1]).

-type spec() :: soter_supervisor_spec:spec().
-type status() :: pid() | undefined | restarting.
-type statuses() :: #{term() => status()}.

-record(children, {specs :: [spec()], statuses :: statuses()}).

-spec init(list(), soter_supervisor_spec:auto_shutdown()) -> {ok, #children{}} | {error, term()}.
init(Given, Auto) ->
    Specs = soter:constant(Given),
    case soter_supervisor_spec:check_all(Specs, Auto) of
        ok ->
            case start_all(Specs, all_stopped(Specs, #{})) of
                {ok, Statuses} ->
                    {ok, #children{specs = Specs, statuses = Statuses}};
                {failed, Id, Reason, Statuses} ->
                    soter:unlikely(),
                    give_up(Specs, Statuses, ?aside({failed_to_start_child, Id, Reason}))
            end;
        {error, Fault} ->
            {error, {start_spec, Fault}}
    end.

-spec give_up([spec()], statuses(), ?aside(term())) -> {error, term()}.
give_up(Specs, Statuses, Failure) ->
    _ = stop_all(Specs, Statuses),
    ?aside(Why) = Failure,
    {error, {shutdown, Why}}.

-spec all_stopped([spec()], statuses()) -> statuses().
all_stopped([Spec | Specs], Statuses) -> all_stopped(Specs, Statuses#{id(Spec) => undefined});
all_stopped([], Statuses) -> Statuses.

%%% Supervision

-spec find(pid(), #children{}) -> {term(), spec()} | none.
find(Pid, #children{specs = Specs, statuses = Statuses}) -> find(Pid, Specs, Statuses).

-spec find(pid(), [spec()], statuses()) -> {term(), spec()} | none.
find(Pid, [Spec | Specs], Statuses) ->
    case status(id(Spec), Statuses) of
        Pid -> {id(Spec), Spec};
        _ -> find(Pid, Specs, Statuses)
    end;
find(_, [], _) ->
    none.

-spec is_restarting(term(), #children{}) -> boolean().
is_restarting(Id, #children{statuses = Statuses}) -> status(Id, Statuses) =:= restarting.

-spec has_significant(#children{}) -> boolean().
has_significant(#children{specs = Specs, statuses = Statuses}) ->
    [] =/= [Spec || Spec <- Specs, soter_supervisor_spec:significant(Spec), is_up(Spec, Statuses)].

%% @doc Notes that a child has ended and is not restarted.
-spec retire(term(), #children{}) -> #children{}.
retire(Id, #children{specs = Specs, statuses = Statuses} = Children) ->
    Children#children{statuses = note(spec(Id, Specs), undefined, Statuses)}.

-spec restart(soter_supervisor_spec:strategy(), term(), #children{}) -> #children{}.
restart(Strategy, Id, #children{specs = Specs, statuses = Old} = Children) ->
    Group = group(Strategy, Id, Specs),
    case start_all(Group, stop_all(Group, Old#{Id => undefined})) of
        {ok, Statuses} ->
            Children#children{statuses = Statuses};
        {failed, Failed, _, Statuses} ->
            soter:unlikely(),
            soter_supervisor_child:retry(Failed),
            Children#children{statuses = Statuses#{Failed => restarting}}
    end.

%% The children that are restarted together with Id.
-spec group(soter_supervisor_spec:strategy(), term(), [spec()]) -> [spec()].
group(one_for_one, Id, Specs) -> [spec(Id, Specs)];
group(rest_for_one, Id, Specs) -> from(Id, Specs);
group(one_for_all, _, Specs) -> Specs.

-spec terminate(#children{}) -> ok.
terminate(#children{specs = Specs, statuses = Statuses}) ->
    _ = stop_all(Specs, Statuses),
    ok.

-spec start_all([spec()], statuses()) -> {ok, statuses()} | {failed, term(), term(), statuses()}.
start_all([Spec | Specs], Statuses) ->
    case status(id(Spec), Statuses) =/= deleted andalso start(Spec, Statuses) of
        false -> start_all(Specs, Statuses);
        {{error, Reason}, _} -> {failed, id(Spec), Reason, Statuses};
        {_, Changed} -> start_all(Specs, Changed)
    end;
start_all([], Statuses) ->
    {ok, Statuses}.

-spec start(spec(), statuses()) -> {soter_supervisor_child:started(), statuses()}.
start(Spec, Statuses) ->
    case soter_supervisor_child:start(soter_supervisor_spec:start(Spec)) of
        {error, _} = Error -> {Error, Statuses};
        Started -> {Started, note(Spec, soter_supervisor_child:pid(Started), Statuses)}
    end.

%% Stops the children from last to first.
-spec stop_all([spec()], statuses()) -> statuses().
stop_all(Specs, Statuses) -> stop_rest(Specs, stop_each(soter:constant(lists:reverse(Specs)), Statuses)).

%% To write down a status again tells the analysis that it is no other.
-spec stop_each([spec()], statuses()) -> statuses().
stop_each([Spec | Specs], Statuses) ->
    case status(id(Spec), Statuses) of
        deleted -> stop_each(Specs, maps:remove(id(Spec), Statuses));
        undefined -> stop_each(Specs, Statuses#{id(Spec) => undefined});
        _ -> stop_each(Specs, stop(Spec, Statuses))
    end;
stop_each([], Statuses) ->
    Statuses.

%% None is left. This shows the analysis so where it does not know the length of the list.
-spec stop_rest([spec()], statuses()) -> statuses().
stop_rest(Specs, Statuses) ->
    case last_up(Specs, Statuses, none) of
        none -> Statuses;
        Spec -> stop_rest(Specs, stop(Spec, Statuses))
    end.

-spec last_up([spec()], statuses(), spec() | none) -> spec() | none.
last_up([Spec | Specs], Statuses, Last) ->
    case is_up(Spec, Statuses) of
        true -> last_up(Specs, Statuses, Spec);
        false -> last_up(Specs, Statuses, Last)
    end;
last_up([], _, Last) ->
    Last.

-spec stop(spec(), statuses()) -> statuses().
stop(Spec, Statuses) ->
    soter_supervisor_child:stop(status(id(Spec), Statuses), soter_supervisor_spec:shutdown(Spec)),
    note(Spec, undefined, Statuses).

%%% Requests

-spec request(term(), soter_supervisor_spec:auto_shutdown(), #children{}) ->
          {term(), #children{}} | unknown.
request({start_child, Spec}, Auto, #children{statuses = Statuses} = Children) ->
    case soter_supervisor_spec:check(Spec, Auto) of
        ok -> add(status(id(Spec), Statuses), Spec, Children);
        Error -> {Error, Children}
    end;
request({Request, Id}, _, #children{specs = Specs, statuses = Statuses} = Children)
  when Request =:= terminate_child; Request =:= restart_child; Request =:= delete_child;
       Request =:= get_childspec; Request =:= which_child, ?OTP_RELEASE >= 28 ->
    case status(Id, Statuses) of
        deleted ->
            {{error, not_found}, Children};
        Status ->
            {Reply, Changed} = manage(Request, Status, spec(Id, Specs), Statuses),
            {Reply, Children#children{statuses = Changed}}
    end;
request(which_children, _, #children{specs = Specs, statuses = Statuses} = Children) ->
    {describe(Specs, Statuses, []), Children};
request(count_children, _, #children{specs = Specs, statuses = Statuses} = Children) ->
    All = describe(Specs, Statuses, []),
    {[{specs, length(All)},
      {active, length([Pid || {_, Pid, _, _} <- All, is_pid(Pid), is_process_alive(Pid)])},
      {supervisors, length([Id || {Id, _, supervisor, _} <- All])},
      {workers, length([Id || {Id, _, worker, _} <- All])}],
     Children};
request(_, _, _) ->
    unknown.

-spec add(status() | deleted, spec(), #children{}) -> {term(), #children{}}.
add(deleted, Spec, #children{specs = Specs, statuses = Statuses} = Children) ->
    case start(Spec, Statuses) of
        {{error, Reason}, _} ->
            {{error, refusal(Reason, Spec)}, Children};
        {Started, Changed} ->
            Others = [Other || Other <- Specs, id(Other) =/= id(Spec)],
            {Started, #children{specs = Others ++ [saved(Spec)], statuses = Changed}}
    end;
add(Pid, _, Children) when is_pid(Pid) ->
    {{error, {already_started, Pid}}, Children};
add(_, _, Children) ->
    {{error, already_present}, Children}.

%% Since a patch of OTP 26, a child that is already started is not shown.
-spec refusal(term(), spec()) -> term().
refusal({already_started, _} = Reason, Spec) ->
    case ?OTP_RELEASE < 26 orelse ?OTP_RELEASE =:= 26 andalso soter:perhaps() of
        true -> {Reason, child_record(Spec)};
        false -> Reason
    end;
refusal(Reason, Spec) ->
    {Reason, child_record(Spec)}.

%% The arguments of a temporary child are never needed again.
-spec saved(spec()) -> spec().
saved(Spec) ->
    case {soter_supervisor_spec:restart(Spec), soter_supervisor_spec:start(Spec)} of
        {temporary, {M, F, _}} -> (soter_supervisor_spec:complete(Spec))#{start := {M, F, undefined}};
        _ -> Spec
    end.

%% OTP's own record, which it shows when start_child fails.
-spec child_record(spec()) -> tuple().
child_record(Spec) ->
    #{id := Id, start := Start, restart := Restart, significant := Significant,
      shutdown := Shutdown, type := Type, modules := Modules} = soter_supervisor_spec:complete(Spec),
    {child, undefined, Id, Start, Restart, Significant, Shutdown, Type, Modules}.

-spec manage(term(), status(), spec(), statuses()) -> {term(), statuses()}.
manage(terminate_child, _, Spec, Statuses) -> {ok, stop(Spec, Statuses)};
manage(get_childspec, _, Spec, Statuses) -> {{ok, soter_supervisor_spec:complete(Spec)}, Statuses};
manage(which_child, Status, Spec, Statuses) -> {{ok, row(Spec, Status)}, Statuses};
manage(restart_child, undefined, Spec, Statuses) -> start(Spec, Statuses);
manage(delete_child, undefined, Spec, Statuses) -> {ok, maps:remove(id(Spec), Statuses)};
manage(_, restarting, _, Statuses) -> {{error, restarting}, Statuses};
manage(_, _, _, Statuses) -> {{error, running}, Statuses}.

%% The children from last to first.
-spec describe([spec()], statuses(), [tuple()]) -> [tuple()].
describe([Spec | Specs], Statuses, Earlier) ->
    case status(id(Spec), Statuses) of
        deleted -> describe(Specs, Statuses, Earlier);
        Status -> describe(Specs, Statuses, [row(Spec, Status) | Earlier])
    end;
describe([], _, All) ->
    All.

-spec row(spec(), status()) -> tuple().
row(Spec, Status) -> {id(Spec), Status, soter_supervisor_spec:type(Spec), soter_supervisor_spec:modules(Spec)}.

%%% The table

-spec status(term(), statuses()) -> status() | deleted.
status(Id, Statuses) ->
    case Statuses of
        #{Id := Status} -> Status;
        #{} -> deleted
    end.

-spec is_up(spec(), statuses()) -> boolean().
is_up(Spec, Statuses) ->
    Status = status(id(Spec), Statuses),
    is_pid(Status) orelse Status =:= restarting.

%% A temporary child is deleted as soon as it does not run.
-spec note(spec(), pid() | undefined, statuses()) -> statuses().
note(Spec, Status, Statuses) ->
    case {Status, soter_supervisor_spec:restart(Spec)} of
        {undefined, temporary} -> maps:remove(id(Spec), Statuses);
        _ -> Statuses#{id(Spec) => Status}
    end.

-spec spec(term(), [spec()]) -> spec().
spec(Id, Specs) -> hd(from(Id, Specs)).

-spec from(term(), [spec()]) -> [spec(), ...].
from(Id, [Spec | Later] = Specs) ->
    case id(Spec) of
        Id -> Specs;
        _ -> from(Id, Later)
    end.
