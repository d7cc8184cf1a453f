%% @doc Checks the `nodes' and `cookie_file' options.
-module(soter_node_shared).

-export([targets/2]).

-export_type([spec/0]).

%% A node without a port is looked up in the epmd of its host.
-type spec() :: node() | {node(), inet:port_number()}.

-spec targets([spec()], file:filename_all() | undefined) ->
    {ok, [soter_node_client:target()]} | {error, soter_node_error:reason()}.
targets([], _CookieFile) ->
    {ok, []};
targets(_Specs, undefined) ->
    {error, no_cookie_file};
targets(Specs, CookieFile) ->
    case {[Spec || Spec <- Specs, not is_spec(Spec)], read_cookie(CookieFile)} of
        {[], {ok, Cookie}} -> {ok, [target(Spec, Cookie) || Spec <- lists:uniq(Specs)]};
        {[], {error, Why}} -> {error, {cookie_file, CookieFile, Why}};
        {[Bad | _], _} -> {error, {bad_node, Bad}}
    end.

-spec target(spec(), binary()) -> soter_node_client:target().
target({Node, Port}, Cookie) -> #{node => Node, port => Port, cookie => Cookie};
target(Node, Cookie) -> #{node => Node, port => epmd, cookie => Cookie}.

-spec is_spec(term()) -> boolean().
is_spec({Node, Port}) when is_integer(Port), Port > 0, Port < 65536 -> is_long_name(Node);
is_spec(Node) -> is_long_name(Node).

-spec is_long_name(term()) -> boolean().
is_long_name(Node) ->
    is_atom(Node) andalso matches(atom_to_binary(Node), "^[\\w-]+@[\\w-]+(\\.[\\w-]+)+\\z").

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

-spec matches(binary(), string()) -> boolean().
matches(Text, Pattern) ->
    re:run(Text, Pattern, [{capture, none}]) =:= match.
