-module(io_cases).
-compile([export_all, nowarn_export_all]).

output() ->
    [[io:format(Device, "~p ~s ~b ~ts~n", [self(), ["a", <<"b">>], 1, [1000]]), io:put_chars(Device, [<<"a">>, 1000]),
      io:nl(Device), io:write(Device, make_ref())]
     || Device <- [standard_io, user, standard_error, group_leader()]].

rare_formats() -> [io:format("~8.2f ~c ~.16B ~*s ~P~i", [1.5, $a, 255, 3, "a", [1], 2, x]), io:format(hello), io:format(<<"a">>)].

bad_formats() ->
    [spy:outcome(fun() -> io:format(Format, Args) end)
     || {Format, Args} <- [{"~p", []}, {"~n", [1]}, {"~s", [1]}, {"~s", [[1000]]}, {"~b", [a]}, {"~f", [1]}, {"~z", [1]}, {1, []},
                           {"~p", a}, {"~s", [{a}]}, {"~s", [[a]]}, {"~s", [<<1:1>>]}, {"~", []}]].

bad_chars() -> [spy:outcome(fun() -> io:put_chars(Chars) end) || Chars <- [a, [a], [-1], 1]].

bad_devices() ->
    {Pid, Monitor} = spawn_monitor(fun() -> ok end),
    receive {'DOWN', Monitor, _, _, _} -> [spy:outcome(fun() -> io:format(Device, "a", []) end) || Device <- [nobody, Pid, self()]] end.

stack_is_printed() -> try error(x) catch _:_:Stack -> io:format("~p~n", [Stack]) end.

own_leader() ->
    Self = self(),
    group_leader(spawn(fun() -> receive {io_request, From, Tag, Request} -> Self ! Request, From ! {io_reply, Tag, ok} end end), Self),
    {io:format("~p", [1]), spy:next()}.

protocol() ->
    user ! {io_request, self(), tag, {requests, [{put_chars, unicode, "a"}, {put_chars, unicode, lists, seq, [$a, $c]}]}},
    spy:next().

encoding() -> io:setopts([{encoding, unicode}]).

guess_options() -> ok = io:setopts([{encoding, unicode}]), lists:keyfind(encoding, 1, io:getopts()).

stop_input() -> io:get_line("> ").
