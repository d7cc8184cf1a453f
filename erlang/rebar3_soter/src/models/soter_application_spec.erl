%% @doc Which applications are loaded, and their properties, for the model of `application'.
-module(soter_application_spec).

-include("soter_model.hrl").

-export([load/1, loaded/1, property/4, lookup/2, is_keyed/1]).

-export_type([spec/0]).

%% The properties are in the .app file, or were given to application:load/1.
-type spec() :: file | {given, list()}.

-spec loaded(term()) -> spec() | undefined.
loaded(App) when App =:= kernel; App =:= stdlib -> file;
loaded(App) -> soter:read(specification, App).

-spec load(term()) -> ok | {error, term()}.
load(App) when is_atom(App) ->
    case loaded(App) =:= undefined andalso soter:property(App, mod) of
        false -> {error, {already_loaded, App}};
        missing -> {error, {"no such file or directory", atom_to_list(App) ++ ".app"}};
        unknown -> soter:choice(fun() -> load(App, file) end, fun() -> {error, {[], soter:any(term)}} end);
        _ -> load(App, file)
    end;
load({application, App, Properties} = Application) when is_atom(App), is_list(Properties) ->
    case loaded(App) of
        undefined -> load(App, {given, Properties});
        _ -> {error, {already_loaded, Application}}
    end;
load(Other) ->
    soter:unknown(Other).

-spec load(atom(), spec()) -> ok | {error, term()}.
load(App, Spec) ->
    case {property(App, Spec, mod, []), Spec =:= file orelse is_keyed(property(App, Spec, env, []))} of
        {Mod, _} when Mod =/= [], not (is_tuple(Mod) andalso tuple_size(Mod) =:= 2 andalso is_atom(element(1, Mod))) ->
            {error, {badstartspec, Mod}};
        {_, false} ->
            {error, {invalid_options, soter:any(term)}};
        {_, true} ->
            case soter:update(specification, App, fun(undefined) -> {ok, Spec}; (Old) -> {taken, Old} end) of
                ok -> load_included(property(App, Spec, included_applications, []));
                taken when Spec =:= file -> {error, {already_loaded, App}};
                taken -> {error, {already_loaded, {application, App, element(2, Spec)}}}
            end
    end.

%% @doc Whether a term is a list of pairs whose keys are different atoms.
-spec is_keyed(term()) -> boolean().
is_keyed(Pairs) -> is_keyed(Pairs, #{}).

-spec is_keyed(term(), #{atom() => seen}) -> boolean().
is_keyed([{Key, _} | Env], Seen) when is_atom(Key), not is_map_key(Key, Seen) -> is_keyed(Env, Seen#{Key => seen});
is_keyed(Env, _) -> Env =:= [].

-spec load_included([atom()]) -> ok | {error, term()}.
load_included([App | Apps]) ->
    case load(App) of
        ok -> load_included(Apps);
        {error, {already_loaded, _}} -> load_included(Apps);
        Error -> Error
    end;
load_included([]) ->
    ok.

%% @doc A property of a loaded application. With no word from the host it is any term.
-spec property(atom(), spec() | undefined, atom(), term()) -> term().
property(App, Spec, Key, Default) ->
    case case Spec of {given, Properties} -> lookup(Key, Properties); _ -> soter:property(App, Key) end of
        {ok, Value} -> Value;
        unknown -> soter:any(term);
        _ -> Default
    end.

-spec lookup(term(), list()) -> {ok, term()} | undefined.
lookup(Key, [{Key, Value} | _]) -> {ok, Value};
lookup(Key, [_ | Pairs]) -> lookup(Key, Pairs);
lookup(_, _) -> undefined.
