%% @doc Lets the caller itself serve a request that would end at the console. The
%% console keeps nothing of it, so no process can tell.
-module(soter_rt_io).

-export([request/3, printable_range/0]).

-spec request(term(), term(), term()) -> term().
request(standard_io, Request, ErrorTag) ->
    request(group_leader(), Request, ErrorTag);
request(Device, Request, ErrorTag) ->
    Plain = stateless(Request),
    case Plain =/= none andalso is_pid(Device) andalso is_console(Device) of
        true -> soter_fresh_console:output(Plain);
        false -> soter_rt:original(io, request, [Device, Request, ErrorTag])
    end.

%% The request as a device gets it, if that needs none of its state and runs none of the user's code.
-spec stateless(term()) -> term().
stateless({Kind, Format, Args}) when Kind =:= format; Kind =:= fwrite -> {put_chars, unicode, io_lib, format, [Format, Args]};
stateless({write, Term}) -> {put_chars, unicode, io_lib, write, [Term]};
stateless(nl) -> {put_chars, unicode, <<"\n">>};
stateless({put_chars, _, _} = Request) -> Request;
stateless({Kind, _, _} = Request) when Kind =:= get_line; Kind =:= fread -> Request;
stateless({get_chars, _, _, _} = Request) -> Request;
stateless(_) -> none.

%% An application's master passes requests on to the console for as long as it lives.
-spec is_console(pid()) -> boolean().
is_console(Pid) ->
    case soter_rt:initial_call(Pid) of
        {soter_fresh_console, _, _} -> true;
        {application_master, init, _} -> is_process_alive(Pid);
        _ -> false
    end.

-spec printable_range() -> latin1.
printable_range() -> latin1.
