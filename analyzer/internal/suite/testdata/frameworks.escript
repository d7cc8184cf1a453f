#!/usr/bin/env escript
%% Runs each file under its real framework, in the current directory. It writes "MODULE PASSED FAILED" to the file
%% `outcomes'. EUnit cancels other tests after some failures, so a module of its tests counts as one.
-mode(compile).

main(Files) ->
    true = code:add_patha(filename:absname(".")),
    Lines = [io_lib:format("~s ~b ~b~n", run(File)) || File <- Files],
    ok = file:write_file("outcomes", Lines).

run(File) ->
    {ok, Module} = compile:file(File, [report]),
    case lists:suffix("_SUITE.erl", File) of
        true ->
            {Passed, Failed, {_, NotStarted}} = ct:run_test([{dir, "."}, {suite, Module}, {auto_compile, false}]),
            %% A suite that is refused as a whole is in no count.
            [Module, Passed, case Passed + Failed + NotStarted of 0 -> 1; _ -> Failed + NotStarted end];
        false ->
            case eunit:test({module, Module}) of ok -> [Module, 1, 0]; _ -> [Module, 0, 1] end
    end.
