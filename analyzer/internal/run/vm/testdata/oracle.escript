#!/usr/bin/env escript
%% Compiles the modules of a folder and calls the given functions, one after the
%% other, on this node. It writes how each ends into a file, as an external term.
main([Dir, Output | Calls]) ->
    true = code:add_patha(Dir),
    [begin
         {ok, Module, Code} = compile:file(File, [binary, report_errors]),
         {module, _} = code:load_binary(Module, File, Code)
     end || File <- filelib:wildcard(Dir ++ "/*.erl")],
    ok = file:write_file(Output, term_to_binary([outcome(string:split(Call, ":")) || Call <- Calls])).

outcome([Module, Function]) ->
    Oracle = self(),
    Run = fun() ->
              Oracle ! {self(), try {'', apply(list_to_atom(Module), list_to_atom(Function), [])} catch Class:Why -> {Class, Why} end}
          end,
    {Pid, Monitor} = spawn_monitor(Run),
    receive
        {Pid, Outcome} -> receive {'DOWN', Monitor, _, _, _} -> Outcome end;
        {'DOWN', Monitor, _, _, Reason} -> {exit, Reason}
    after 20000 -> {exit, 'it does not end on the VM'}
    end.
