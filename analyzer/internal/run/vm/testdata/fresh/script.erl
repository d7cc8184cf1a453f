%% Random calls of one part of a fresh node, from a seed. A script gives each call with
%% its outcome, and leaves the node as it found it.
-module(script).
-export([run/1]).
-include_lib("kernel/include/file.hrl").

run(Seed) ->
    put(random, Seed * 7919 + 1),
    {Next, Before, After} = theme(Seed rem 6, "script" ++ integer_to_list(Seed)),
    ok = Before(),
    Calls = [{Call, plain(spy:outcome(fun() -> perform(Call) end))} || _ <- lists:seq(1, 40), Call <- [Next()]],
    _ = After(),
    Calls.

theme(N, Dir) when N < 3 ->
    {ok, Cwd} = file:get_cwd(),
    {case N of 0 -> fun name_call/0; _ -> fun() -> (pick([fun name_call/0 | lists:duplicate(6, fun handle_call/0)]))() end end,
     fun() -> ok = file:make_dir(Dir), ok = file:set_cwd(Dir), ok = file:make_dir("d"), file:write_file("a", "one\ntwo\r\nthree") end,
     fun() -> [file:close(File) || {{handle, _}, File} <- get()], file:set_cwd(Cwd) end};
theme(3, _) ->
    {fun output_call/0, fun() -> ok end, fun() -> ok end};
theme(4, _) ->
    {fun application_call/0, fun() -> ok end,
     fun() -> [{application:stop(App), application:unload(App), [application:unset_env(App, Key, [{persistent, true}]) || Key <- keys()]}
               || App <- [shop, stock]] end};
theme(5, _) ->
    Configures = pick([true, false]),
    {fun() -> (pick([fun log_call/0, fun log_call/0 | [fun logger_call/0 || Configures]]))() end, fun() -> ok end,
     fun() -> Configures andalso {logger:remove_handler(spy), logger:unset_module_level(script), logger:set_primary_config(level, notice)} end}.

pick(Options) ->
    State = (get(random) * 1103515245 + 12345) rem 2147483648,
    put(random, State),
    lists:nth(State div 65536 rem length(Options) + 1, Options).

some(Options) -> [Option || Option <- Options, pick([true, false, false])].

name() -> pick([plain_name(), plain_name(), plain_name(), pick(["./d/", "b/", "d/."])]).
plain_name() -> pick(["a", "a", "b", "d", "d/a", "d/e", "d/e/a", "d/../b", "a/x", <<"d//a">>, ""]).
bytes() -> pick(["x", <<"line\n">>, [], ["a", [<<"b\r">>], $\n], lists:duplicate(70, $z)]).
offset() -> pick([0, 1, 4, 9, 14, 30, -1]).

name_call() ->
    pick([{file, write_file, [name(), bytes(), some([append, exclusive, raw])]}, {file, read_file, [name()]}, {file, read_file_info, [name()]},
          {file, pick([delete, make_dir, make_dir, read_link]), [name()]}, {file, pick([del_dir, del_dir_r]), [plain_name()]},
          {file, pick([rename, make_link]), [plain_name(), plain_name()]}, {sorted, file, list_dir, [name()]}, {filelib, ensure_dir, [name()]}, {filelib, wildcard, ["**"]}]).

handle_call() ->
    Slot = pick([1, 1, 2]),
    Open = {open, Slot, pick(["a", "a", "a", name()]), pick([[read, write], some([read, write, append])]) ++ some([raw, binary, {read_ahead, 4}])},
    case get({handle, Slot}) of
        undefined -> Open;
        _ -> pick([Open | [{on, Slot, Function, Args}
                           || {Function, Args} <- [{read, [offset()]}, {read_line, []}, {write, [bytes()]}, {pread, [offset(), offset()]},
                                                   {position, [{pick([bof, cur, eof]), offset() * pick([1, -1])}]},
                                                   {pick([truncate, sync, close, read_file_info]), []}
                                                   | [{pwrite, [offset(), bytes()]} || not get({appends, Slot})]]]])
    end.

output_call() ->
    Control = fun() -> [$~ | pick(["", "", "", "5", "-5", "8.2", "*"]) ++ pick(["", "", "t"]) ++ [pick("pwssbBcfn~ix")]] end,
    Value = fun() -> pick([a, 'é', list_to_atom([1000]), 1, -300, 2.5, "text", [233], [1000], [16#D800], <<"b">>, <<200>>, <<1:3>>, [<<"a">> | <<"b">>],
                           ["a", [<<1000/utf8>>]], [a], {1}, []]) end,
    pick([{io, put_chars, [pick([standard_io, standard_error]), [Value()]]}
          | lists:duplicate(5, {io, format, [Control() ++ pick(["", " ~p"]), [Value() || _ <- pick([[], [1], [1], [1], [1, 2]])]]})]).

keys() -> [size, fail, other].

application_call() ->
    App = pick([shop, shop, stock]),
    pick([{application, pick([load, unload, start, stop, ensure_started, ensure_all_started]), [App]},
          {application, pick([start, stop, ensure_all_started]), [App]},
          {application, set_env, [App, pick(keys()), pick([1, 2]), some([{persistent, true}])]},
          {application, unset_env, [App, pick(keys()), some([{persistent, true}])]},
          {application, get_env, [App, pick(keys())]}, {sorted, application, get_all_env, [App]},
          {application, get_application, [pick([shop, spy, lists, none])]}, {application, which_applications, []}, {erlang, whereis, [shop]}]).

level() -> pick([debug, info, notice, error]).

log_call() -> {log, level(), maps:from_list(some([{domain, pick([[], [otp], [otp, sasl], [mine], [otp, mine]])}, {mfa, {script, run, 1}}]))}.

logger_call() ->
    pick([{logger, set_primary_config, [level, level()]}, {logger, set_module_level, [script, level()]}, {logger, unset_module_level, [script]},
          {add_handler, level()}, {logger, remove_handler, [spy]}, {logger, get_module_level, [script]}]).

perform({open, Slot, Name, Modes}) ->
    [file:close(Old) || Old <- [erase({handle, Slot})], Old =/= undefined],
    put({appends, Slot}, lists:member(append, Modes)),
    case file:open(Name, Modes) of
        {ok, File} -> put({handle, Slot}, File), opened;
        Error -> Error
    end;
perform({on, Slot, Function, Args}) ->
    apply(file, Function, [case Function of close -> erase({handle, Slot}); _ -> get({handle, Slot}) end | Args]);
perform({log, Level, Meta}) ->
    Self = self(),
    logger:log(Level, #{}, Meta#{report_cb => fun(_) -> Self ! formatted, {"", []} end}),
    [receive formatted -> formatted after 0 -> no end, receive #{level := Handled} -> Handled after 0 -> no end];
perform({add_handler, Level}) ->
    logger:add_handler(spy, spy, #{config => self(), level => Level});
perform({sorted, Module, Function, Args}) ->
    case apply(Module, Function, Args) of
        {ok, List} -> lists:sort(List);
        List when is_list(List) -> lists:sort(List);
        Other -> Other
    end;
perform({Module, Function, Args}) ->
    apply(Module, Function, Args).

plain(#file_info{type = regular, size = Size}) -> Size;
plain(#file_info{type = Type}) -> Type;
plain(Pid) when is_pid(Pid) -> pid;
plain(Tuple) when is_tuple(Tuple) -> list_to_tuple(plain(tuple_to_list(Tuple)));
plain([Head | Tail]) -> [plain(Head) | plain(Tail)];
plain(Other) -> Other.
