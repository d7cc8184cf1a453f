%% @doc The devices `user' and `standard_error'. They swallow what is written, and refuse what a real one refuses.
-module(soter_fresh_console).

-export([start_link/1, output/1]).

-spec start_link(atom()) -> pid().
start_link(Name) ->
    Pid = spawn_link(fun init/0),
    register(Name, Pid),
    Pid.

-spec init() -> no_return().
init() ->
    put('$initial_call', {?MODULE, init, 0}),
    serve([{binary, false}, {encoding, case soter_rt:release() of 25 -> latin1; _ -> unicode end}]).

-spec serve([{atom(), term()}]) -> no_return().
serve(Options) ->
    receive
        {io_request, From, Tag, Request} when is_pid(From) ->
            {Reply, Next} = request(Request, Options),
            From ! {io_reply, Tag, Reply},
            serve(Next);
        _ ->
            serve(Options)
    end.

-spec request(term(), Options) -> {term(), Options} when Options :: [{atom(), term()}].
request(getopts, Options) ->
    {soter_rt:guess("the options of the console", Options), Options};
request({setopts, Settings}, Options) ->
    {ok, lists:foldl(fun set_option/2, Options, Settings)};
request({get_geometry, _}, Options) ->
    {soter_rt:guess("the size of the console", {error, enotsup}), Options};
request({requests, Requests}, Options) ->
    lists:foldl(fun(_, {{error, _}, _} = Failed) -> Failed;
                   (Request, {_, Before}) -> request(Request, Before)
                end, {ok, Options}, Requests);
request(Request, Options) ->
    {output(Request), Options}.

-spec set_option(term(), Options) -> Options when Options :: [{atom(), term()}].
set_option(binary, Options) -> set_option({binary, true}, Options);
set_option(list, Options) -> set_option({binary, false}, Options);
set_option(Encoding, Options) when Encoding =:= unicode; Encoding =:= latin1 -> set_option({encoding, Encoding}, Options);
set_option({encoding, utf8}, Options) -> set_option(unicode, Options);
set_option({encoding, Encoding} = Option, Options) when Encoding =:= unicode; Encoding =:= latin1 ->
    lists:keystore(encoding, 1, Options, Option);
set_option({binary, Flag} = Option, Options) when is_boolean(Flag) ->
    soter_rt:guess("the options of the console", lists:keystore(binary, 1, Options, Option));
set_option(_, _) ->
    soter_rt:stop("an option of the console").

%% @doc The reply to a request to write. Any other request stops the process.
-spec output(term()) -> ok | {error, put_chars}.
output({put_chars, Encoding, io_lib, Function, [Format, Args]}) when Function =:= format; Function =:= fwrite ->
    case Encoding =:= unicode andalso soter_rt:formats(Format, Args) of
        true -> ok;
        false -> output_of(Encoding, io_lib, Function, [Format, Args])
    end;
output({put_chars, _, io_lib, write, [_]}) ->
    ok;
output({put_chars, Encoding, Module, Function, Args}) ->
    output_of(Encoding, Module, Function, Args);
output({put_chars, Encoding, Chars}) ->
    try unicode:characters_to_binary(Chars, Encoding) of
        Text when is_binary(Text) -> ok;
        _ when is_binary(Chars) -> soter_rt:guess("output that is no UTF-8", {error, put_chars});
        _ -> {error, put_chars}
    catch
        error:badarg when Encoding =:= latin1 -> soter_rt:guess("output that is no text", {error, put_chars});
        error:badarg -> {error, put_chars}
    end;
output({put_chars, Chars}) ->
    output({put_chars, latin1, Chars});
output({put_chars, Module, Function, Args}) ->
    output({put_chars, latin1, Module, Function, Args});
output(_) ->
    soter_rt:stop("input from the console").

-spec output_of(atom(), module(), atom(), [term()]) -> ok | {error, put_chars}.
output_of(Encoding, Module, Function, Args) ->
    try apply(Module, Function, Args) of
        Chars -> output({put_chars, Encoding, Chars})
    catch
        throw:Chars -> output({put_chars, Encoding, Chars});
        _:_ -> {error, put_chars}
    end.
