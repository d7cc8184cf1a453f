%% @doc Finds the analyzer's executable, or builds it.
-module(rebar3_soter_executable).

-export([find/2]).

-include_lib("kernel/include/file.hrl").

-define(ADVICE, "name a prebuilt soter-rebar with {soter, [{analyzer, Path}]} in rebar.config").

-spec find(rebar3_soter_project:t(), rebar3_soter_options:t()) ->
          {ok, file:filename()} | {error, unicode:chardata()}.
find(#{plugin := #{dir := Dir}}, #{analyzer := none}) ->
    Built = filename:join([Dir, "priv", "soter-rebar"]),
    case lists:search(fun filelib:is_regular/1, [Built, lists:append([Built, "-", os(), "-", arch()])]) of
        {value, Path} -> check(Path);
        false -> build(filename:join([Dir, "scripts", "build-analyzer"]), Built)
    end;
find(#{root := Root}, #{analyzer := Path}) ->
    check(filename:absname(Path, Root)).

check(Path) ->
    case file:read_file_info(Path) of
        {ok, #file_info{type = regular, mode = Mode}} when Mode band 8#111 =/= 0 -> {ok, Path};
        {ok, _} -> {error, ["the analyzer ", Path, " is not an executable file"]};
        {error, Reason} -> {error, ["cannot run the analyzer ", Path, ": ", file:format_error(Reason)]}
    end.

build(Script, Built) ->
    case {filelib:is_regular(Script), os:find_executable("go")} of
        {false, _} ->
            {error, ["this copy of the plugin has no analyzer for ", os(), "-", arch(), "; " ?ADVICE]};
        {true, false} ->
            {error, "the analyzer is built with Go, and there is no go on the PATH; install Go 1.24 or later, or "
                    ?ADVICE};
        {true, _} ->
            rebar3_soter_terminal:info("building the analyzer", []),
            Port = open_port({spawn_executable, "/bin/sh"}, [{args, [Script]}, exit_status, stderr_to_stdout, binary]),
            case collect(Port, <<>>) of
                {0, _} -> check(Built);
                {_, Output} -> {error, ["Go could not build the analyzer; mend that, or " ?ADVICE ":\n",
                                        string:trim(rebar3_soter_text:decode(Output, utf8))]}
            end
    end.

collect(Port, Output) ->
    receive
        {Port, {data, Data}} -> collect(Port, <<Output/binary, Data/binary>>);
        {Port, {exit_status, Status}} -> {Status, Output}
    end.

%% The platform in Go's words.
os() -> atom_to_list(element(2, os:type())).

arch() ->
    case hd(string:split(erlang:system_info(system_architecture), "-")) of
        "x86_64" -> "amd64";
        "aarch64" -> "arm64";
        Other -> Other
    end.
