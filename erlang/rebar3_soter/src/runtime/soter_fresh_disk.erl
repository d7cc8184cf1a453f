%% @doc The directories of a run, in memory. All functions are for use within soter_rt:atomically/1.
%%
%% What the program has made is known in full. The rest of the disk is not: a real
%% machine may have files there. Asking whether one exists is a guess that it does
%% not. Needing its contents stops the run, unless a question has already settled that.
%% The project's directories of tests are known too: the plugin supplies each entry when it is first used.
-module(soter_fresh_disk).

-export([find/2, ending/1, put/2, names/2, cwd/0, set_cwd/1, text/1]).

-export_type([path/0, entry/0, purpose/0]).

%% From the root down.
-type path() :: [binary()].
%% A directory that is `whole' has no entries but those listed.
-type directory() :: {directory, whole | partial, #{binary() => entry() | absent | {unread, Source :: path()}}}.
-type entry() :: directory() | {file, Inode :: reference()}.
%% What a call does with a name: `create' it whether or not it exists, `add' it unless it does,
%% `ask' if it does, or `read' it.
-type purpose() :: create | add | ask | read.

%% @doc Looks up the name of a file. The path is that of the entry, or of where it would be.
-spec find(binary(), purpose()) -> {ok, path(), entry() | absent} | {error, file:posix()}.
find(<<>>, _) ->
    {error, enoent};
find(Name, Purpose) ->
    Start = case Name of <<"/", _/binary>> -> []; _ -> cwd() end,
    case {walk(Start ++ steps(Name), [], [tree()], Purpose), ending(Name)} of
        {{ok, _, {file, _}}, slash} when Purpose =:= ask; Purpose =:= read -> {error, enotdir};
        {Found, _} -> Found
    end.

%% @doc Whether a name ends in `.' or `..', in a slash, or in neither.
-spec ending(binary()) -> dots | slash | plain.
ending(Name) ->
    case lists:reverse(steps(Name)) of
        [Last | _] when Last =:= <<".">>; Last =:= <<"..">> -> dots;
        _ when binary_part(Name, byte_size(Name), -1) =:= <<"/">> -> slash;
        _ -> plain
    end.

-spec steps(binary()) -> [binary()].
steps(Name) -> [Step || Step <- binary:split(Name, <<"/">>, [global]), Step =/= <<>>].

%% Behind and Entries hold the way so far, last first.
-spec walk([binary()], [binary()], [entry() | absent], purpose()) -> {ok, path(), entry() | absent} | {error, file:posix()}.
walk([], Behind, [Entry | _], _) ->
    {ok, lists:reverse(Behind), Entry};
walk(_, _, [absent | _], _) ->
    {error, enoent};
walk(_, _, [{file, _} | _], _) ->
    {error, enotdir};
walk([<<".">> | Steps], Behind, Entries, Purpose) ->
    walk(Steps, Behind, Entries, Purpose);
walk([<<"..">> | Steps], [], Entries, Purpose) ->
    walk(Steps, [], Entries, Purpose);
walk([<<"..">> | Steps], Behind, Entries, Purpose) ->
    walk(Steps, tl(Behind), tl(Entries), Purpose);
walk([Step | Steps], Behind, [{directory, Known, Children} | _] = Entries, Purpose) ->
    Entry = case Children of
                #{Step := {unread, Source}} -> supplied(Source, lists:reverse(Behind, [Step]), Steps, read);
                #{Step := Child} -> Child;
                #{} when Known =:= whole -> absent;
                #{} -> Path = lists:reverse(Behind, [Step]), supplied(Path, Path, Steps, purpose(Steps, Purpose))
            end,
    walk(Steps, [Step | Behind], [Entry | Entries], Purpose).

%% A call that is to make a file relies on the directories before it.
-spec purpose([binary()], purpose()) -> purpose().
purpose([_ | _], Purpose) when Purpose =/= ask -> read;
purpose(_, Purpose) -> Purpose.

%% An entry that was at Source when the run began, and is at Path now.
-spec supplied(path(), path(), [binary()], purpose()) -> entry() | absent.
supplied(Source, Path, Below, Purpose) ->
    Project = steps(list_to_binary(soter_fresh_places:cwd())),
    Keep = fun(Entry) -> ok = ?MODULE:put(Path, Entry), Entry end,
    case lists:prefix(Project, Source) andalso soter_rt:ask({test_file, lists:nthtail(length(Project), Source)}) of
        {file, Data} -> Inode = soter_fresh_file:create(), ok = soter_fresh_file:change(Inode, #{data => Data}), Keep({file, Inode});
        {directory, Names} -> Keep({directory, whole, maps:from_list([{Name, {unread, Source ++ [Name]}} || Name <- Names])});
        above -> Keep({directory, partial, #{}});
        absent -> Keep(absent);
        _ -> unseen(Path, Below, Purpose)
    end.

-spec unseen(path(), [binary()], purpose()) -> absent.
unseen(Path, Below, Purpose) ->
    What = "the file " ++ text(Path ++ Below),
    case {place(Path), Purpose} of
        {system, _} -> soter_rt:stop(What);
        {_, create} -> absent;
        {project, read} -> soter_rt:stop(What);
        _ -> ok = ?MODULE:put(Path, absent), soter_rt:guess("that there is no " ++ text(Path), absent)
    end.

-spec place(path()) -> system | temporary | project.
place([<<"tmp">> | _]) -> temporary;
place([<<"var">>, <<"tmp">> | _]) -> temporary;
place([Top | _]) ->
    case lists:member(Top, [<<"usr">>, <<"etc">>, <<"dev">>, <<"proc">>, <<"sys">>, <<"bin">>, <<"lib">>]) of
        true -> system;
        false -> project
    end.

%% @doc Sets the entry at a path that find/2 gave.
-spec put(path(), entry() | absent) -> ok.
put(Path, Entry) -> soter_rt:store(tree, put(Path, Entry, tree())).

-spec put(path(), entry() | absent, directory() | undefined) -> entry() | absent.
put([], Entry, _) ->
    Entry;
put([Name], absent, {directory, whole, Children}) ->
    {directory, whole, maps:remove(Name, Children)};
put([Name | Rest], Entry, {directory, Known, Children}) ->
    {directory, Known, Children#{Name => put(Rest, Entry, maps:get(Name, Children, undefined))}};
put(Path, Entry, undefined) ->
    put(Path, Entry, {directory, partial, #{}}).

%% @doc The names in a directory, in order.
-spec names(path(), directory()) -> [binary()].
names(Path, {directory, Known, Children}) ->
    _ = Known =:= partial andalso soter_rt:guess("the files in " ++ text(Path)),
    [Name || {Name, Entry} <- maps:to_list(Children), Entry =/= absent].

-spec tree() -> directory().
tree() ->
    case soter_rt:load(tree, fresh) of
        fresh -> lists:foldl(fun(Dir, Tree) -> put(steps(Dir), {directory, partial, #{}}, Tree) end, undefined,
                             [<<"/tmp">>, <<"/var/tmp">>, list_to_binary(soter_fresh_places:cwd())]);
        Tree -> Tree
    end.

-spec cwd() -> path().
cwd() -> soter_rt:load(cwd, steps(list_to_binary(soter_fresh_places:cwd()))).

-spec set_cwd(path()) -> ok.
set_cwd(Path) -> soter_rt:store(cwd, Path).

%% @doc A path for the user to read: one in the project is relative.
-spec text(path()) -> string().
text(Path) ->
    Project = steps(list_to_binary(soter_fresh_places:cwd())),
    Steps = case lists:prefix(Project, Path) of
                true -> [<<".">> | lists:nthtail(length(Project), Path)];
                false -> [<<>> | Path]
            end,
    binary_to_list(iolist_to_binary(lists:join($/, Steps))).
