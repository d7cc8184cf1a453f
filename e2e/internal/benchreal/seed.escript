#!/usr/bin/env escript
%% Writes faulty versions of a project's modules.
%%
%%   seed.escript PROJECT_DIR OUT_DIR
%%
%% Each fault is a directory of OUT_DIR, named CHECK.MODULE.WHAT, with the files that it changes.
-mode(compile).

%% The most clauses that are removed in one project.
-define(MOST, 3).

main([Dir, Out]) ->
    Modules = [{list_to_atom(filename:basename(File, ".erl")), forms(File)} || File <- filelib:wildcard(filename:join(Dir, "src/*.erl"))],
    Servers = [Module || {_, Forms} = Module <- Modules, has_behaviour(gen_server, Forms)],
    Handlers = [Module || {_, Forms} = Module <- Modules, has_behaviour(gen_event, Forms)],
    {ok, [{application, _, Keys}]} = file:consult(hd(filelib:wildcard(filename:join(Dir, "src/*.app.src")))),
    Faults = spread([Own || Module <- Servers ++ Handlers, [_ | _] = Own <- [missing_clauses(Module)]])
        ++ [Fault || {mod, {Callback, _}} <- Keys, Fault <- cycle(Callback, Servers, Modules)],
    [write(filename:join([Out, lists:concat(lists:join(".", Name)), lists:concat([Module, ".erl"])]), Forms)
     || {Name, Changed} <- Faults, {Module, Forms} <- Changed].

forms(File) ->
    {ok, Forms} = epp:parse_file(File, []),
    [Form || Form <- Forms, element(1, Form) =:= function orelse element(1, Form) =:= attribute andalso element(3, Form) =/= file].

has_behaviour(Behaviour, Forms) ->
    [] =/= [B || {attribute, _, Key, B} <- Forms, B =:= Behaviour, Key =:= behaviour orelse Key =:= behavior].

%% The first fault of each module, then the second, and so on.
spread(ByModule) ->
    Ranked = lists:append([lists:zip(lists:seq(1, length(Faults)), Faults) || Faults <- ByModule]),
    lists:sublist([Fault || {_, Fault} <- lists:keysort(1, Ranked)], ?MOST).

%%% A request of the module's own API loses its clauses of handle_call, and any that would take it instead.

missing_clauses({Module, Forms}) ->
    Exports = [F || {attribute, _, export, Fs} <- Forms, {Name, _} = F <- Fs, not is_callback(atom_to_list(Name))],
    Requests = lists:usort([Tag || {function, _, Name, Arity, Clauses} <- Forms, lists:member({Name, Arity}, Exports),
                                   {clause, _, _, _, Body} <- Clauses, Tag <- request(lists:last(Body), Body)]),
    [{[unhandled, Module, element(1, Tag)],
      [{Module, lists:keyreplace(handle_call, 3, without_spec(Forms), setelement(5, Handler, Left ++ [never(Arity) || Left =:= []]))}]}
     || {function, _, handle_call, Arity, Clauses} = Handler <- Forms, Tag <- Requests,
        lists:any(fun(Clause) -> taken(Clause) =:= [Tag] end, Clauses),
        Left <- [[Clause || Clause <- Clauses, not lists:member(taken(Clause), [[Tag], []])]]].

%% A function needs one clause at least.
never(Arity) -> hd(element(5, form("f(never~s) -> exit(never).", [lists:duplicate(Arity - 1, ", _")]))).

is_callback(Name) -> lists:prefix("handle_", Name) orelse lists:member(Name, ["init", "terminate", "code_change"]).

without_spec(Forms) -> [Form || Form <- Forms, not is_spec(Form)].

is_spec({attribute, _, spec, {{Name, _}, _}}) -> Name =:= handle_call orelse Name =:= handle_cast;
is_spec(_) -> false.

request({call, _, {remote, _, {atom, _, gen_server}, {atom, _, call}}, [_, Request | _]}, Body) -> tag(Request, Body);
request({call, _, {remote, _, {atom, _, gen_event}, {atom, _, call}}, [_, _, Request | _]}, Body) -> tag(Request, Body);
request({call, _, {atom, _, call}, [Request]}, Body) -> tag(Request, Body);
request({call, _, {atom, _, call}, [_, Request]}, Body) -> tag(Request, Body);
request(_, _) -> [].

taken({clause, _, [Request | _], _, _}) -> tag(Request).

tag({var, _, Name}, Body) -> [Tag || {match, _, {var, _, Bound}, Value} <- Body, Bound =:= Name, Tag <- tag(Value)];
tag(Request, _) -> tag(Request).

tag({atom, _, Tag}) -> [{Tag, 0}];
tag({tuple, _, [{atom, _, Tag} | Rest]}) -> [{Tag, 1 + length(Rest)}];
tag({match, _, Left, Right}) -> tag(Left) ++ tag(Right);
tag(_) -> [].

%%% Two servers that the application starts under fixed names each get a cast on which they call the other.

cycle(Callback, Servers, Modules) ->
    Supervised = atoms([Form || {_, Forms} <- Modules, has_behaviour(supervisor, Forms), {function, _, _, _, _} = Form <- Forms]),
    case [{Module, Name, Forms} || {Module, Forms} <- Servers, lists:member(Module, Supervised), [Name] <- [names(Forms)]] of
        [{A, NameA, FormsA}, {B, NameB, FormsB} | _] ->
            [{[deadlock, A, B], lists:ukeysort(1, [{A, calling(NameA, NameB, FormsA)}, {B, calling(NameB, NameA, FormsB)},
                                                   lists:keyfind(Callback, 1, Modules)])}];
        _ ->
            []
    end.

atoms(Forms) -> collect(fun({atom, _, Atom}) -> [Atom]; (_) -> [] end, Forms).

names(Forms) ->
    lists:usort(collect(fun({call, _, {remote, _, {atom, _, gen_server}, _}, [{tuple, _, [{atom, _, local}, {atom, _, Name}]} | _]}) -> [Name];
                           (_) -> []
                        end, Forms)).

collect(Find, Node) when is_tuple(Node) -> Find(Node) ++ collect(Find, tuple_to_list(Node));
collect(Find, [Node | Nodes]) -> collect(Find, Node) ++ collect(Find, Nodes);
collect(_, _) -> [].

calling(Name, Peer, Forms) ->
    Added = [form("handle_cast(compare_notes, S) -> gen_server:call(~w, notes), {noreply, S}.", [Peer]),
             form("handle_call(notes, _, S) -> {reply, ok, S}.", [])],
    lists:flatmap(fun({attribute, Anno, module, _} = Form) ->
                          [Form, {attribute, Anno, export, [{compare_notes, 0}]}];
                     ({function, Anno, F, A, Clauses}) ->
                          [{function, Anno, F, A, [C || {function, _, G, B, [C]} <- Added, {G, B} =:= {F, A}] ++ Clauses}];
                     (Form) ->
                          [Form]
                  end, without_spec(Forms))
        ++ [form("compare_notes() -> gen_server:cast(~w, compare_notes).", [Name])].

form(Format, Args) ->
    {ok, Tokens, _} = erl_scan:string(lists:flatten(io_lib:format(Format, Args))),
    {ok, Form} = erl_parse:parse_form(Tokens),
    Form.

write(File, Forms) ->
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, unicode:characters_to_binary([[erl_pp:form(Form, [{encoding, utf8}]), "\n"] || Form <- Forms])).
