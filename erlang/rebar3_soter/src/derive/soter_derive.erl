%% @doc Derives an entry for a module: its most general client.
%%
%% The first process starts the module's server, if it has one, and spawns any
%% number of clients. Each client calls the API any number of times, in any
%% order, with any arguments that the specs allow. Every run of the entry is a
%% use that the specs allow, so a violation found from it is a real one. What
%% the entry leaves out is listed in its assumptions.
%%
%% For the search the entry also has likely arguments: see {@link soter_derive_suggestions}.
%%
%% The client's module has three entries: `main' as above, `loaded', which first loads
%% the module's application, and `started', which first starts it. Its `user' is one
%% client of a server that runs already, for the entry of the application, and its
%% `waiter' makes a call that is likely to make the server wait for a given one.
-module(soter_derive).

-export([entry/4, client/3, beam_forms/1, parse/1]).

-export_type([entry/0, lookup/0]).

-type entry() :: #{module := module(),
                   function := main,
                   needs := soter_derive_api:needs(),
                   has_user := boolean(),
                   names := [atom()],
                   waits_for := [atom()],
                   term := soter_core:module_term(),
                   assumptions := [binary()]}.
%% The forms of another module, or none. Its types, records and callbacks are read. Its
%% functions are asked for as `{code, Module}', and only the project's need be given.
-type lookup() :: fun((module() | {code, module()}) -> [erl_parse:abstract_form()]).

%% One way to call a function: the source of each of its arguments, and that of
%% likely ones with their shapes.
-record(call, {name :: atom(), args :: [unicode:chardata()], needs_server :: boolean(), asks :: boolean(),
               types :: [soter_derive_types:type()],
               suggested :: [unicode:chardata()], shapes :: [soter_derive_shapes:shape()]}).

%% The client's own functions.
-define(OWN, [{main, 0}, {loaded, 0}, {started, 0}, {user, 0}, {waiter, 1}, {idle, 0}, {iolist, 0}, {install, 1},
              {clients, 0}, {clients, 1}, {more_clients, 0}, {more_clients, 1}, {client, 0}, {client, 1}, {client, 2}, {name, 1}]).

%% @doc The entry of a module that starts a behaviour or has properties. A module
%% that does neither, that does not compile, or that cannot be started or called
%% within its specs, has none.
-spec entry(file:filename(), [compile:option()], App :: atom(), lookup()) -> none | {ok, entry()}.
entry(File, Options, App, Lookup) ->
    case soter_core:forms(File, Options) of
        {ok, Forms} -> compiled(client(with_exports(Forms, Options), App, Lookup));
        {error, _, _} -> none
    end.

%% @doc The forms of the client of the module with `Forms', and what else its entry has.
-spec client([erl_parse:abstract_form()], App :: atom(), lookup()) -> none | {module(), [erl_parse:abstract_form()], map()}.
client(Forms, App, Lookup) ->
    #{starters := Starters, functions := Functions} = Api = soter_derive_api:read(Forms, Lookup),
    case maps:get(starts_behaviour, Api) orelse has_properties(Forms) of
        true ->
            Used = [{F, A} || #{name := F, arity := A} <- Starters ++ Functions],
            Types = soter_derive_types:read(Forms, Used, Lookup),
            Specs = #{types => Types, values => soter_derive_values:new(Types), lookup => Lookup},
            Suggestions = soter_derive_suggestions:new(client_name(maps:get(module, Api)), Forms, Used, Specs),
            Waits = soter_derive_waits:targets(maps:get(module, Api), Forms, [F || maps:get(names, Api) =/= [], F <- Used], Lookup),
            write(Api#{application => App, waits => Waits}, Specs#{suggestions => Suggestions});
        false ->
            none
    end.

%% @doc The forms in the debug_info of a beam, for a lookup.
-spec beam_forms(file:filename()) -> [erl_parse:abstract_form()].
beam_forms(Beam) ->
    case beam_lib:chunks(Beam, [abstract_code]) of
        {ok, {_, [{abstract_code, {raw_abstract_v1, Forms}}]}} -> Forms;
        _ -> []
    end.

compiled(none) ->
    none;
compiled({Module, Forms, About}) ->
    {ok, About#{module => Module, function => main, term => soter_core:from_forms(Forms, derived)}}.

with_exports(Forms, Options) ->
    Forms ++ [{attribute, erl_anno:new(0), compile, export_all} || lists:member(export_all, Options)].

%% A stock assertion may only defend against bad callers, so it asks for no client.
has_properties(Forms) ->
    #{attributes := Attributes, annotations := Annotations} = soter_core_marks:find(Forms),
    soter_core_marks:claims(Attributes, Annotations) =:= own
        orelse [Check || {soter, _, {check, Check}, _} <- Attributes] =/= [].

write(#{module := Module, starters := Starters, functions := Functions} = Api, #{values := Values} = Specs) ->
    {Starts, NotStarted} = plan(Starters, maps:update_with(suggestions, fun soter_derive_suggestions:for_start/1, Specs#{server => false, name => false})),
    IsNamed = fun(#{name := Name, arity := Arity, roles := Roles}) ->
                  lists:member(name, Roles) orelse lists:keymember({Name, Arity}, 1, NotStarted)
              end,
    {Calls, NotCalled} =
        plan(Functions, Specs#{server => Starts =/= [], name => Starts =/= [] andalso lists:all(IsNamed, Starters)}),
    case Starts =:= [] andalso (Starters =/= [] orelse Calls =:= []) of
        true ->
            none;
        false ->
            Name = client_name(Module),
            Generated = [Type || #call{types = Types} <- Starts ++ Calls, Type <- Types],
            Waiters = [{Target, Call} || #call{name = F, args = Args, needs_server = false} = Call <- Calls,
                                         Target <- maps:get({F, length(Args)}, maps:get(waits, Api), [])],
            {StandIn, Shapes} = stand_in([Shape || #call{shapes = Own} <- Starts ++ Calls, Shape <- Own], Specs),
            Source = [io_lib:format("-module(~tw).~n-export([~ts]).~n", [Name, names(lists:sublist(?OWN, 5) ++ [F || {F, _} <- StandIn])]),
                      [Definition || {_, Definition} <- StandIn],
                      preparations(Api),
                      waiter(Module, Waiters),
                      processes(Api, Starts, Calls),
                      soter_derive_values:definitions(Generated ++ [Type || {type, Type} <- Shapes], Values)],
            Omissions = soter_derive_values:omissions(Generated, Values),
            {Name, parse(Source), #{assumptions => assumptions(Api, Specs, NotStarted ++ NotCalled, Omissions),
                                    needs => maps:get(needs, Api),
                                    names => lists:usort([Module | maps:get(names, Api)]),
                                    waits_for => lists:usort([Target || {Target, _} <- Waiters]),
                                    has_user => lists:keymember(false, #call.needs_server, Calls)}}
    end.

%% The functions of a callback module, if a shape needs one, and all the shapes that are then in use.
stand_in(Shapes, #{suggestions := Suggestions}) ->
    Parts = lists:flatmap(fun soter_derive_shapes:parts/1, Shapes),
    case lists:member(module, Parts) of
        true ->
            {Functions, Results} = soter_derive_suggestions:stand_in(?OWN, Suggestions),
            {Functions, Parts ++ lists:flatmap(fun soter_derive_shapes:parts/1, Results)};
        false ->
            {[], Parts}
    end.

client_name(Module) ->
    list_to_atom(lists:sublist(atom_to_list(Module), 200) ++ "$client").

%% The calls of Functions, and the functions left out with the reason for each.
plan(Functions, Known) ->
    Plans = [try {ok, calls(Function, Known)}
             catch throw:{left_out, Why} -> {left_out, {Name, Arity}, Why}
             end || #{name := Name, arity := Arity} = Function <- Functions],
    {lists:append([Calls || {ok, Calls} <- Plans]), [{F, Why} || {left_out, F, Why} <- Plans]}.

calls(#{name := Name, arity := Arity, roles := Roles, asks := Asks}, #{types := Types, suggestions := Suggestions} = Known) ->
    [begin
         Args = lists:zipwith(fun(Role, Type) -> argument(Role, Type, Known) end, Roles, Signature),
         Shapes = soter_derive_suggestions:arguments({Name, Arity}, Signature, Suggestions),
         #call{name = Name,
               asks = Asks,
               suggested = lists:zipwith(fun(Arg, Shape) -> suggested(Arg, Shape, Suggestions) end, Args, Shapes),
               shapes = [Shape || {{{generated, _}, _}, Shape} <- lists:zip(Args, Shapes)],
               args = [Source || {_, Source} <- Args],
               needs_server = [] =/= [server || {{server, _}, _} <- Args],
               types = [Type || {{_, Generated}, _} <- Args, Type <- Generated]}
     end || Signature <- soter_derive_types:signatures({Name, Arity}, Types)].

%% Code that takes its server for an atom is given the name.
suggested({{server, []}, "Server"}, {literal, Name}, _) when is_atom(Name) ->
    "name(Server)";
suggested({{generated, _}, Source}, Shape, Suggestions) ->
    try soter_derive_suggestions:source(Shape, Suggestions) catch throw:{left_out, _} -> Source end;
suggested({_, Source}, _, _) ->
    Source.

argument(Role, Type, #{server := HasServer, name := HasName, types := Types, values := Values}) ->
    Admits = fun(Kind) -> soter_derive_types:admits(Kind, Type, Types) end,
    IsServer = HasServer andalso (Role =:= server orelse soter_derive_types:is_server_ref(Type)),
    case {IsServer, Admits(pid), Admits(atom)} of
        {true, true, _} -> server(server, "Server", soter_derive_types:besides_server(Type, Types), Values);
        {true, false, true} when HasName -> server(name, "soter_server", soter_derive_types:besides_server(Type, Types), Values);
        {true, false, _} -> throw({left_out, "its spec does not let it be given the started server"});
        {false, _, true} when Role =:= name -> server(name, "soter_server", soter_derive_types:besides_server(Type, Types), Values);
        {false, _, _} when Role =:= name -> throw({left_out, "its spec restricts the server's name"});
        {false, _, _} when Role =:= server; Role =:= pid -> generated(soter_derive_types:or_pid(Type), Values);
        {false, _, _} -> generated(Type, Values)
    end.

%% The server, or any other value that the spec allows in its place.
server(Kind, Source, [], _) ->
    {{Kind, []}, Source};
server(Kind, Source, Others, Values) ->
    Union = {type, erl_anno:new(0), union, Others},
    try soter_derive_values:generator(Union, Values) of
        Other -> {{Kind, [Union]}, soter_derive_values:one_of([Source, Other])}
    catch
        throw:{left_out, _} -> {{Kind, [Union]}, Source}
    end.

generated(Type, Values) -> {{generated, [Type]}, soter_derive_values:generator(Type, Values)}.

preparations(#{application := App}) ->
    io_lib:format("loaded() -> application:load(~tw), main().~n"
                  "started() -> application:ensure_all_started(~tw), main().~n"
                  "user() -> client().~n", [App, App]).

waiter(Module, Waiters) ->
    [[[io_lib:format("waiter(~tw) -> catch ", [Target]),
       soter_derive_values:one_of([call(Module, Name, Args) || {T, #call{name = Name, suggested = Args}} <- Waiters, T =:= Target]), ";\n"]
      || Target <- lists:usort([Target || {Target, _} <- Waiters])],
     "waiter(_) -> ok.\n"].

%% The first process stays, as the parent that start_link linked the server to.
processes(#{module := Module, plain_start := IsPlain} = Api, Starts, Calls) ->
    Serverless = [Call || #call{needs_server = false} = Call <- Calls],
    [main(Api, Starts, [Call || not IsPlain, Call <- Calls]),
     "idle() -> receive _ -> idle() end.\n",
     "client(once, Fun) -> catch Fun(), ok.\n",
     "name(Server) -> case process_info(Server, registered_name) of {_, Name} -> Name; _ -> Server end.\n",
     clients(Module, "()", Serverless),
     clients(Module, "(Server)", Calls)].

%% Calls are those that would go without a pid that the start function hides.
main(_, [], _) ->
    "main() -> clients().\n";
main(#{module := Module, application := App} = Api, Starts, Calls) ->
    Start = fun(Field) -> soter_derive_values:one_of([start(Api, Name, element(Field, Call)) || #call{name = Name} = Call <- Starts]) end,
    Likely = Start(#call.suggested),
    %% The application knows best how to start its servers.
    Running = io_lib:format("application:ensure_all_started(~tw), "
                            "case soter:servers(~tw) of [] -> ~ts; Running -> soter:choice(Running) end", [App, Module, Likely]),
    %% A server that calls a pid as it starts would wait for its starter, if it were given that.
    Choose = case lists:member(server, [Part || #call{shapes = Shapes} <- Starts, Shape <- Shapes, Part <- soter_derive_shapes:parts(Shape)]) of
                 true -> fun soter_derive_suggestions:instead/2;
                 false -> fun soter_derive_suggestions:either/2
             end,
    [install(Api),
     "main() ->
         try ", Choose(Start(#call.args), soter_derive_values:one_of([Likely || Likely =/= Start(#call.args)] ++ [Running])), " of
             {ok, Server} when is_pid(Server) -> clients(Server);
             {ok, Server, _} when is_pid(Server) -> clients(Server);
             {ok, {Server, Monitor}} when is_pid(Server), is_reference(Monitor) -> clients(Server);
             Server when is_pid(Server) -> clients(Server);
             {error, {already_started, _}} -> clients();
             {error, _} -> idle();
             ignore -> idle();
             Plain when is_atom(Plain) -> ", without_pid([C || #call{needs_server = true} = C <- Calls]), ";
             _Handle -> ", without_pid([C || #call{args = [_ | _]} = C <- Calls]), "
         catch _:_ -> idle()
         end.\n"].

start(#{manager := none, module := Module}, Name, Args) -> call(Module, Name, Args);
start(#{}, init, [Argument]) -> ["install(", Argument, ")"].

%% An event handler is started by adding it to its manager, which may run already.
install(#{manager := none}) ->
    [];
install(#{manager := Manager, module := Module}) ->
    io_lib:format("install(Argument) ->~n"
                  "    Manager = case gen_event:start_link(~ts) of {ok, New} -> New; {error, {already_started, Old}} -> Old end,~n"
                  "    case gen_event:add_handler(Manager, ~tw, Argument) of ok -> {ok, Manager}; Other -> {error, Other} end.~n",
                  [[io_lib:format("~tw", [Manager]) || Manager =/= anonymous], Module]).

%% Nothing may be proved if some calls may need the server, and cannot be given it.
without_pid([]) ->
    "clients()";
without_pid(_Calls) ->
    soter_derive_values:one_of(["clients()", "soter:unsupported('a start function that does not return the plain pid of its server')"]).

%% A client may take any message, so none that it is sent counts as unreceived.
clients(Module, Params, Calls) ->
    Again = ["client", Params],
    Steps = [["try ", call(Module, Call), " catch _:_ -> ok end, ", Again] || Call <- Calls],
    More = ["more_clients", Params],
    %% Where runs are long, the search makes few. One of these tries every request.
    Requests = [["fun() -> ", call(Module, Name, Args), " end"] || #call{asks = true, name = Name, suggested = Args} <- Calls],
    ["clients", Params, " -> ", case Requests of
                                    [_, _, _ | _] -> soter_derive_suggestions:either(More, burst(Requests));
                                    _ -> More
                                end, ".\n",
     More, " -> ", soter_derive_values:one_of(["idle()", ["spawn(fun() -> ", Again, " end), ", More]]), ".\n",
     Again, " -> ",
     soter_derive_values:one_of(["ok"] ++ Steps ++ [["receive _ -> ", Again, " end"]]), ".\n"].

%% Any may come first, since one may end the server.
burst(Funs) ->
    io_lib:format("{Last, First} = lists:split(soter:choice(~w), [~ts]), [spawn(fun() -> client(once, Fun) end) || Fun <- First ++ Last], idle()",
                  [lists:seq(1, length(Funs)), lists:join(", ", Funs)]).

call(Module, #call{name = Name, args = Args, suggested = Args}) ->
    call(Module, Name, Args);
call(Module, #call{name = Name, args = Args, suggested = Suggested}) ->
    soter_derive_suggestions:either(call(Module, Name, Args), call(Module, Name, Suggested)).

call(Module, Name, Args) ->
    [io_lib:format("~tw:~tw(", [Module, Name]), lists:join(", ", Args), ")"].

%% @doc The forms of generated source.
-spec parse(unicode:chardata()) -> [erl_parse:abstract_form()].
parse(Source) ->
    {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(Source)),
    parse_forms(Tokens).

parse_forms([]) ->
    [];
parse_forms(Tokens) ->
    {Body, [Dot | Rest]} = lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens),
    {ok, Form} = erl_parse:parse_form(Body ++ [Dot]),
    [Form | parse_forms(Rest)].

assumptions(#{module := Module, starters := Starters, functions := Functions, internal := Internal, manager := Manager},
            #{types := Types}, LeftOut, Omissions) ->
    Used = fun(Fs) -> [{F, A} || #{name := F, arity := A} <- Fs, not lists:keymember({F, A}, 1, LeftOut)] end,
    Unspecified = [{F, A} || {F, A} <- Used(Starters ++ Functions), A > 0,
                             not soter_derive_types:has_spec({F, A}, Types)],
    Listed = [{case Manager of
                   none -> "~tw is started once, before any other call, by one of: ~ts";
                   _ -> "~tw is added to its event manager once, before any other call, with any argument of ~ts"
               end, Used(Starters)},
              {"any number of processes call these functions of ~tw, in any order, with any arguments "
               "that the specs allow, and catch their exceptions: ~ts", Used(Functions)},
              {"these functions of ~tw have no spec, so an argument is the server or a pid where the "
               "code uses it as one, and otherwise any term: ~ts", Unspecified},
              {"these exports of ~tw are callbacks, tests or bodies of processes, and no client "
               "calls them: ~ts", Internal}],
    Lines = [io_lib:format(Format, [Module, names(Fs)]) || {Format, [_ | _] = Fs} <- Listed]
        ++ [io_lib:format("~tw:~ts is never called: ~ts", [Module, names([F]), Why]) || {F, Why} <- LeftOut]
        ++ [["no argument holds a value of: ", lists:join("; ", Omissions)] || Omissions =/= []]
        ++ ["in arguments, a pid() is the caller or a process outside the program, a fun with a spec only returns a "
            "value of its type, an iolist is a proper list, and all other pids, references and funs come from outside"
            || lists:any(fun({_, Arity}) -> Arity > 0 end, Used(Starters ++ Functions))],
    [soter_core_text:utf8(Line) || Line <- Lines].

names(Functions) -> lists:join(", ", [io_lib:format("~tw/~w", [F, A]) || {F, A} <- Functions]).
