%% @doc What can go wrong between the plugin and an analyzer, in words.
-module(soter_node_error).

-export([format/1, text/2]).

-export_type([reason/0]).

-type path() :: file:filename_all().
-type reason() ::
    {local, soter_node_client:failure()}
    | {shared, node(), soter_node_client:failure()}
    | {no_analyzer, unicode:chardata()}
    | {cannot_run, path(), atom()}
    | {bad_announcement, path(), binary()}
    | {bad_exit, path(), non_neg_integer()}
    | {silent, path(), Seconds :: pos_integer()}
    | {analyzer_exit, non_neg_integer(), Output :: [binary()]}
    | {peer, term()}
    | no_cookie_file
    | {cookie_file, path(), atom()}
    | {bad_node, term()}
    | {repeated_node, node()}
    | {dump, path(), atom()}.

%% An exit status above this stands for a signal.
-define(SIGNALLED, 128).

-spec format(reason()) -> binary().
format({local, {failed, Text}}) ->
    text("~ts", [Text]);
format({local, Failure}) ->
    text("the analyzer ~ts", [failure(Failure)]);
format({shared, Node, Failure}) ->
    text("the analyzer ~ts ~ts", [Node, failure(Failure)]);
format({no_analyzer, Text}) ->
    text("~ts", [Text]);
format({cannot_run, Path, Why}) ->
    text("cannot run the analyzer ~ts: ~ts", [Path, file:format_error(Why)]);
format({bad_announcement, Path, Line}) ->
    text("~ts did not start as a soter-rebar analyzer; it printed: ~ts", [Path, Line]);
format({bad_exit, Path, Status}) ->
    text("~ts did not start as a soter-rebar analyzer; it ~ts", [Path, ending(Status)]);
format({silent, Path, Seconds}) ->
    text("the analyzer ~ts did not start within ~b seconds", [Path, Seconds]);
format({analyzer_exit, Status, Output}) ->
    text("the analyzer ~ts before it had answered~ts", [ending(Status), [["\n  ", Line] || Line <- Output]]);
format({peer, Why}) ->
    text("the Erlang VM that talks to the analyzer ended or did not start (~0tP)", [Why, 10]);
format(no_cookie_file) ->
    <<"the option nodes needs the option cookie_file, a file that holds the nodes' cookie">>;
format({cookie_file, Path, malformed}) ->
    text("the cookie file ~ts must hold one word of 1 to 255 printable ASCII characters", [Path]);
format({cookie_file, Path, Why}) ->
    text("cannot read the cookie file ~ts: ~ts", [Path, file:format_error(Why)]);
format({bad_node, Spec}) ->
    text(
        "bad node ~0tp: write 'name@host' or {'name@host', Port}, "
        "where host is an IPv4 address or a name with a dot",
        [Spec]
    );
format({repeated_node, Node}) ->
    text("the option nodes names ~ts twice; give each node a name of its own with --name", [Node]);
format({dump, Path, Why}) ->
    text("cannot write the request to ~ts: ~ts", [Path, file:format_error(Why)]).

%% @doc Formats to UTF-8.
-spec text(io:format(), [term()]) -> binary().
text(Format, Arguments) ->
    <<<<Char/utf8>> || Char <- lists:flatten(io_lib:format(Format, Arguments))>>.

-spec failure(soter_node_client:failure()) -> unicode:chardata().
failure({unreachable, unregistered}) ->
    "is not registered with an epmd on its host";
failure({unreachable, timeout}) ->
    "cannot be reached (no answer)";
failure({unreachable, Why}) ->
    text("cannot be reached (~ts)", [inet:format_error(Why)]);
failure(handshake) ->
    "refused the connection (it has another cookie or another name)";
failure(not_an_analyzer) ->
    "is an Erlang node, but not soter-rebar";
failure({protocol, Theirs}) ->
    text(
        "speaks protocol ~0tp and this plugin speaks protocol ~b (install both from one release)",
        [Theirs, soter_node_client:protocol()]
    );
failure({too_large, {module, Module}, Limit}) ->
    text("takes messages of up to ~b bytes, and module ~ts is larger", [Limit, Module]);
failure({too_large, What, Limit}) ->
    text("takes messages of up to ~b bytes, and the ~ts is larger", [Limit, What]);
failure(disconnected) ->
    "closed the connection before it had answered";
failure(busy) ->
    "stayed too busy to take the request";
failure(draining) ->
    "is shutting down";
failure({bad_request, Text}) ->
    ["refused the request: ", Text];
failure({failed, Text}) ->
    ["failed: ", Text].

-spec ending(non_neg_integer()) -> binary().
ending(Status) when Status > ?SIGNALLED -> text("was killed by signal ~b", [Status - ?SIGNALLED]);
ending(Status) -> text("exited with status ~b", [Status]).
