%% @doc The options of rebar.config and the flags that override them.
-module(rebar3_soter_options).

-export([table/0, read/2, for_module/2, for_survey/2, flag_name/1, expected/1, extension/1]).

-export_type([t/0, option/0, type/0, settings/0]).

-define(MAX_DEPTH, 100).
-define(MAX_SECONDS, 1000000).
%% The longest time-out that a receive may have.
-define(MAX_MILLISECONDS, 4294967295).
-define(MAX_MEGABYTES, 1048576).
-define(MAX_COUNT, 100000000).
-define(SURVEY_SECONDS, 5).
%% The options that a module may have of its own.
-define(PER_MODULE, [data_depth, message_depth, context_depth, timeout, checks, clock, ignore_timeouts_from]).

-type type() :: depth | count | seconds | milliseconds | megabytes | boolean | path | optional_path | name | entry | node | per_module
              | {one_of, [atom()]} | {list, type()}.
%% An option with no flag is only for rebar.config, and one with `config => false'
%% only for the command line.
-type option() :: #{key := atom(), type := type(), default := term(), help := string(),
                    flag => string(), config => false}.
%% Every key of the table; `flags', which lists the keys that flags have set; and
%% `configured', those that rebar.config has.
-type t() :: #{atom() => term()}.
-type depth() :: auto | non_neg_integer().
-type settings() :: #{data_depth := depth(), message_depth := depth(), context_depth := depth(),
                      timeout := number(), checks := [atom()] | none, clock := free | virtual,
                      ignore_timeouts_from := pos_integer() | infinity}.

-spec table() -> [option()].
table() ->
    [#{key => data_depth, flag => "data-depth", type => depth, default => auto,
       help => "How deep values are tracked"},
     #{key => message_depth, flag => "message-depth", type => depth, default => auto,
       help => "How deep messages are tracked"},
     #{key => context_depth, flag => "context-depth", type => depth, default => auto,
       help => "How many calls tell contexts apart"},
     #{key => timeout, flag => "timeout", type => seconds, default => 60,
       help => "The time limit of one entry; unless set, " ++ integer_to_list(?SURVEY_SECONDS) ++ " where nothing is stated"},
     #{key => memory, flag => "memory", type => megabytes, default => auto,
       help => "The memory limit of one entry"},
     #{key => fail_on, flag => "fail-on", type => {one_of, [unproven, unexplored, violated, never]},
       default => unproven, help => "The best verdict that fails the run"},
     #{key => clock, flag => "clock", type => {one_of, [free, virtual]}, default => free,
       help => "Whether a timer may fire at any moment, or only when no process can move"},
     #{key => ignore_timeouts_from, flag => "ignore-timeouts-from", type => milliseconds, default => infinity,
       help => "Time-outs and timers this long never expire"},
     #{key => sys_config, flag => "sys-config", type => optional_path, default => auto,
       help => "The applications' environment; unless set, the file that relx or shell names"},
     #{key => entries, flag => "entry", type => {list, entry}, default => [],
       help => "An entry point, which may be an EUnit test"},
     #{key => eunit, flag => "eunit", config => false, type => boolean, default => false,
       help => "Run the project's EUnit tests under many schedules, and nothing else"},
     #{key => ct, flag => "ct", config => false, type => boolean, default => false,
       help => "Run the project's Common Test suites under many schedules, and nothing else"},
     #{key => schedules, flag => "schedules", type => count, default => 1000,
       help => "How many schedules are sampled for each test"},
     #{key => checks, flag => "check", type => {list, {one_of, rebar3_soter_checks:all()}}, default => none,
       help => "A built-in check to run on every entry"},
     #{key => modules, type => per_module, default => [],
       help => "Depths, timeout, clock, ignore_timeouts_from and checks for single modules"},
     #{key => only_modules, flag => "module", config => false, type => {list, name}, default => [],
       help => "Verify only this module"},
     #{key => apps, flag => "app", type => {list, name}, default => [],
       help => "Verify only this application"},
     #{key => exclude, flag => "exclude", type => {list, name}, default => [],
       help => "Leave this module's entries and properties out"},
     #{key => baseline, flag => "baseline", type => path, default => none,
       help => "The file of accepted findings, in place of soter.baseline"},
     #{key => write_baseline, flag => "write-baseline", config => false, type => boolean, default => false,
       help => "Accept the findings of this run"},
     #{key => format, flag => "format", config => false, type => {one_of, [json, sarif, junit, html, dot]},
       default => none, help => "Write a report"},
     #{key => output, flag => "output", config => false, type => path, default => none,
       help => "Where the report goes, in place of _build/PROFILE/soter/report.FORMAT"},
     #{key => graph, flag => "graph", config => false, type => boolean, default => false,
       help => "Write the models to _build/PROFILE/soter/graph.dot, and draw them in an HTML report"},
     #{key => nets, flag => "nets", config => false, type => path, default => none,
       help => "Write each property's net into this directory, in mist's .spec format"},
     #{key => dump, flag => "dump", config => false, type => path, default => none,
       help => "Save the request for `soter-rebar check`"},
     #{key => verbose, flag => "verbose", type => boolean, default => false,
       help => "Show every verdict and each round of refinement"},
     #{key => cache, flag => "cache", type => boolean, default => true,
       help => "Reuse the work of earlier runs; --cache=false reuses nothing"},
     #{key => analyzer, flag => "analyzer", type => path, default => none,
       help => "A prebuilt soter-rebar, so that Go is not needed"},
     #{key => nodes, type => {list, node}, default => [],
       help => "Shared analyzers to spread the entries over"},
     #{key => cookie_file, type => path, default => none,
       help => "The file that holds the cookie of the shared analyzers"}].

%% @doc Checks the value of `soter' in rebar.config and getopt's result, and
%% lays the second over the first.
-spec read(term(), {[{atom(), term()} | atom()], [string()]}) -> t().
read(Config, {Flags, []}) ->
    Defaults = maps:from_list([{Key, Default} || #{key := Key, default := Default} <- table()]),
    FromFile = from_config(Config, [O || O <- table(), maps:get(config, O, true)], "soter"),
    FromFlags = from_flags(Flags),
    #{exclude := Excluded} = Merged = maps:merge(Defaults, FromFile),
    AskedFor = maps:get(only_modules, FromFlags, []) ++ [M || {M, _, _} <- maps:get(entries, FromFlags, [])],
    settle(maps:merge(Merged#{exclude := lists:usort(Excluded) -- AskedFor, flags => maps:keys(FromFlags),
                              configured => maps:keys(FromFile)}, FromFlags));
read(_, {_, [Stray | _]}) ->
    rebar3_soter_fault:raise("unexpected argument ~ts; the flags are ~ts",
                             [Stray, lists:join(", ", [flag_name(O) || #{flag := _} = O <- table()])]).

%% @doc How the entries of a module are verified.
-spec for_module(module(), t()) -> settings().
for_module(Module, #{modules := Modules, flags := Flags} = Options) ->
    Own = proplists:get_value(Module, Modules, #{}),
    maps:merge(maps:with(?PER_MODULE, Options), maps:without(Flags, Own)).

%% @doc As `for_module/2', in a project that has asked for nothing. It may have many
%% servers, and should hear of them soon.
-spec for_survey(module(), t()) -> settings().
for_survey(Module, #{flags := Flags, configured := Configured} = Options) ->
    Brief = maps:without(Flags ++ Configured, #{timeout => ?SURVEY_SECONDS}),
    (for_module(Module, maps:merge(Options, Brief)))#{checks := rebar3_soter_checks:in_survey()}.

-spec flag_name(option()) -> string().
flag_name(#{flag := Flag}) -> "--" ++ Flag.

%% @doc The values of a type, in words.
-spec expected(type()) -> iolist().
expected(depth) -> io_lib:format("auto or an integer from 0 to ~b", [?MAX_DEPTH]);
expected(count) -> io_lib:format("an integer from 1 to ~b", [?MAX_COUNT]);
expected(seconds) -> io_lib:format("a number of seconds above 0, up to ~b", [?MAX_SECONDS]);
expected(milliseconds) -> io_lib:format("infinity or a number of milliseconds from 1 to ~b", [?MAX_MILLISECONDS]);
expected(megabytes) -> io_lib:format("auto or a number of megabytes from 1 to ~b", [?MAX_MEGABYTES]);
expected(boolean) -> "true or false";
expected(path) -> "a path";
expected(optional_path) -> "a path, none or auto";
expected(name) -> "a name";
expected(entry) -> "{Module, Function, Arity}, or Module:Function/Arity as a flag";
expected(node) -> "'name@host' or {'name@host', Port}";
expected(per_module) -> "a list of {Module, Options}";
expected({one_of, Atoms}) -> ["one of ", names(Atoms)];
expected({list, Type}) -> ["a list, each element ", expected(Type)].

from_config(Config, Table, Where) when length(Config) >= 0 ->
    lists:foldl(fun(Setting, Seen) -> add_setting(Setting, Table, Where, Seen) end, #{},
                proplists:unfold(Config));
from_config(Config, _, Where) ->
    rebar3_soter_fault:raise("rebar.config: the options of ~ts must be a list, not ~0tp", [Where, Config]).

%% rebar3 puts the options of a profile before the project's, so the first one counts.
add_setting({Key, Value}, Table, Where, Seen) ->
    case [Type || #{key := K, type := Type} <- Table, K =:= Key] of
        [Type] ->
            is_valid(Type, Value) orelse
                rebar3_soter_fault:raise("rebar.config: bad value ~0tp for ~tw; expected ~ts",
                                         [Value, Key, expected(Type)]),
            maps:merge(#{Key => normalise(Type, Value)}, Seen);
        [] ->
            rebar3_soter_fault:raise("rebar.config: unknown option ~0tp for ~ts; the options are ~ts",
                                     [Key, Where, names([K || #{key := K} <- Table])])
    end;
add_setting(Other, _, Where, _) ->
    rebar3_soter_fault:raise("rebar.config: ~0tp in the options of ~ts is no {Name, Value}", [Other, Where]).

normalise(per_module, Modules) ->
    Table = [Option || #{key := Key} = Option <- table(), lists:member(Key, ?PER_MODULE)],
    [{Module, from_config(lists:append(proplists:get_all_values(Module, Modules)), Table,
                          io_lib:format("module ~tw", [Module]))}
     || Module <- lists:usort(proplists:get_keys(Modules))];
normalise(Type, Path) when Type =:= path; Type =:= optional_path, not is_atom(Path) ->
    unicode:characters_to_list(Path);
normalise(_, Value) ->
    Value.

from_flags(Flags) ->
    maps:from_list([{Key, flag_value(Option, Given)}
                    || #{key := Key, flag := _} = Option <- table(),
                       [_ | _] = Given <- [proplists:get_all_values(Key, Flags)]]).

flag_value(#{type := {list, Type}} = Option, Given) ->
    [flag_value(Option#{type := Type}, [Text]) || Text <- Given];
flag_value(#{type := Type} = Option, Given) ->
    Text = lists:last(Given),
    Value = parse(Type, Text),
    is_valid(Type, Value) orelse
        rebar3_soter_fault:raise("bad value ~0tp for ~ts; expected ~ts", [Text, flag_name(Option), expected(Type)]),
    Value.

%% Text that does not parse stays a string, which only a path may be.
parse(optional_path, Word) when Word =:= "none"; Word =:= "auto" ->
    list_to_atom(Word);
parse(Type, Given) when Type =:= boolean; Type =:= path; Type =:= optional_path ->
    Given;
parse(name, Text) when length(Text) > 0, length(Text) < 256 ->
    list_to_atom(Text);
parse(_, Text) ->
    case erl_scan:string(Text) of
        {ok, [{atom, _, M}, {':', _}, {atom, _, F}, {'/', _}, {integer, _, A}], _} -> {M, F, A};
        {ok, [{Kind, _, Value}], _} when Kind =:= atom; Kind =:= integer; Kind =:= float -> Value;
        _ -> Text
    end.

is_valid(depth, Value) -> Value =:= auto orelse is_within(Value, 0, ?MAX_DEPTH);
is_valid(count, Value) -> is_within(Value, 1, ?MAX_COUNT);
is_valid(seconds, Value) -> is_number(Value) andalso Value > 0 andalso Value =< ?MAX_SECONDS;
is_valid(milliseconds, Value) -> Value =:= infinity orelse is_within(Value, 1, ?MAX_MILLISECONDS);
is_valid(megabytes, Value) -> Value =:= auto orelse is_within(Value, 1, ?MAX_MEGABYTES);
is_valid(boolean, Value) -> is_boolean(Value);
is_valid(path, Value) when is_binary(Value) -> is_valid(path, unicode:characters_to_list(Value));
is_valid(path, Value) -> Value =/= [] andalso io_lib:char_list(Value);
is_valid(optional_path, Value) -> Value =:= none orelse Value =:= auto orelse is_valid(path, Value);
is_valid(name, Value) -> is_atom(Value);
is_valid(entry, {M, F, A}) -> is_atom(M) andalso is_atom(F) andalso F =/= '' andalso is_within(A, 0, 255);
is_valid(node, {Node, Port}) when is_atom(Node) -> is_valid(node, Node) andalso is_within(Port, 1, 65535);
is_valid(node, Node) when is_atom(Node) -> length(string:lexemes(atom_to_list(Node), "@")) =:= 2;
is_valid(per_module, Value) when length(Value) >= 0 ->
    lists:all(fun({Module, Own}) when is_atom(Module), length(Own) >= 0 -> true; (_) -> false end, Value);
is_valid({one_of, Atoms}, Value) -> lists:member(Value, Atoms);
is_valid({list, Type}, Value) when length(Value) >= 0 -> lists:all(fun(V) -> is_valid(Type, V) end, Value);
is_valid(_, _) -> false.

is_within(Value, Low, High) -> is_integer(Value) andalso Value >= Low andalso Value =< High.

%% Resolves what depends on more than one option.
settle(#{nodes := [_ | _], cookie_file := none}) ->
    rebar3_soter_fault:raise("rebar.config: nodes needs a cookie_file", []);
settle(#{format := none, output := Output} = Options) when Output =/= none ->
    [#{type := {one_of, Formats}}] = [Option || #{key := format} = Option <- table()],
    case [F || F <- Formats, filename:extension(Output) =:= extension(F)] of
        [Format] -> Options#{format := Format};
        [] -> rebar3_soter_fault:raise("--output ~ts needs a --format: one of ~ts", [Output, names(Formats)])
    end;
settle(Options) ->
    Options.

%% @doc That of a report's file.
-spec extension(atom()) -> string().
extension(junit) -> ".xml";
extension(Format) -> [$. | atom_to_list(Format)].

names(Atoms) -> lists:join(", ", [atom_to_list(Atom) || Atom <- Atoms]).
