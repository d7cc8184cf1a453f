#!/usr/bin/env escript
%% Loads the modules of a folder and calls the given functions, one after the other,
%% on this node. It writes how each ends into a file, as an external term.
main([Dir, Output | Calls]) ->
    ok = code:ensure_modules_loaded([list_to_atom(filename:rootname(File)) || File <- filelib:wildcard("*.beam", Dir)]),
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
