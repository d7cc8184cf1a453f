%% @doc A session's shared analyzers, from the options `nodes' and `cookie_file'.
%%
%% One that is lost is not tried again in the session, since each attempt may
%% take seconds to fail.
-module(soter_node_shared).

-export([new/2, live/1, lose/2]).

-export_type([t/0, spec/0]).

%% A node without a port is looked up in the epmd of its host.
-type spec() :: node() | {node(), inet:port_number()}.

-opaque t() ::
    {ok, [soter_node_client:target()], Lost :: atomics:atomics_ref()}
    | {error, soter_node_error:reason()}.

-spec new([spec()], file:filename_all() | undefined) -> t().
new(Specs, CookieFile) ->
    case targets(Specs, CookieFile) of
        {ok, Targets} -> {ok, Targets, atomics:new(max(1, length(Targets)), [])};
        {error, _} = Error -> Error
    end.

%% @doc The analyzers not yet lost, or the fault in the options.
-spec live(t()) -> {ok, [soter_node_client:target()]} | {error, soter_node_error:reason()}.
live({ok, Targets, Lost}) ->
    {ok, [Target || {I, Target} <- lists:enumerate(Targets), atomics:get(Lost, I) =:= 0]};
live({error, _} = Error) ->
    Error.

-spec lose(soter_node_client:target(), t()) -> ok.
lose(Target, {ok, Targets, Lost}) ->
    {I, _} = lists:keyfind(Target, 2, lists:enumerate(Targets)),
    atomics:put(Lost, I, 1).

-spec targets([spec()], file:filename_all() | undefined) ->
    {ok, [soter_node_client:target()]} | {error, soter_node_error:reason()}.
targets([], _CookieFile) ->
    {ok, []};
targets(_Specs, undefined) ->
    {error, no_cookie_file};
targets(Specs, CookieFile) ->
    case {[Spec || Spec <- Specs, not is_spec(Spec)], read_cookie(CookieFile)} of
        {[], {ok, Cookie}} -> distinct([target(Spec, Cookie) || Spec <- Specs]);
        {[], {error, Why}} -> {error, {cookie_file, CookieFile, Why}};
        {[Bad | _], _} -> {error, {bad_node, Bad}}
    end.

%% Erlang keeps one connection for each name, whatever the port.
-spec distinct([soter_node_client:target()]) ->
    {ok, [soter_node_client:target()]} | {error, soter_node_error:reason()}.
distinct(Targets) ->
    Names = [Node || #{node := Node} <- Targets],
    case Names -- lists:usort(Names) of
        [] -> {ok, Targets};
        [Twice | _] -> {error, {repeated_node, Twice}}
    end.

-spec target(spec(), binary()) -> soter_node_client:target().
target({Node, Port}, Cookie) -> #{node => Node, port => Port, cookie => Cookie};
target(Node, Cookie) -> #{node => Node, port => epmd, cookie => Cookie}.

-spec is_spec(term()) -> boolean().
is_spec({Node, Port}) when is_integer(Port), Port > 0, Port < 65536 -> is_long_name(Node);
is_spec(Node) -> is_long_name(Node).

-spec is_long_name(term()) -> boolean().
is_long_name(Node) ->
    Pattern = "^[\\w-]+@[\\w-]+(\\.[\\w-]+)+\\z",
    is_atom(Node) andalso re:run(atom_to_binary(Node), Pattern, [{capture, none}]) =:= match.

-spec read_cookie(file:filename_all()) -> {ok, binary()} | {error, atom()}.
read_cookie(File) ->
    case file:read_file(File) of
        {ok, Text} ->
            case re:run(Text, "^\\s*([!-~]{1,255})\\s*\\z", [{capture, all_but_first, binary}]) of
                {match, [Cookie]} -> {ok, Cookie};
                nomatch -> {error, malformed}
            end;
        {error, _} = Error ->
            Error
    end.
