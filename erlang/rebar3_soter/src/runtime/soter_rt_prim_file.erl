%% @doc The NIFs under all of OTP's file handling, on files in memory. Each is one shared step.
-module(soter_rt_prim_file).

-export([open_nif/2, close_nif/1, read_nif/2, write_nif/2, pread_nif/3, pwrite_nif/3, seek_nif/3, sync_nif/2, truncate_nif/1,
         allocate_nif/3, advise_nif/4, ipread_s32bu_p32bu_nif/3, read_handle_info_nif/1, read_file_nif/1, read_info_nif/2,
         read_link_nif/1, list_dir_nif/1, make_dir_nif/1, del_file_nif/1, del_dir_nif/1, rename_nif/2, make_hard_link_nif/2,
         set_permissions_nif/2, set_owner_nif/3, set_time_nif/4, get_cwd_nif/0, set_cwd_nif/1, altname_nif/1,
         internal_name2native/1, internal_native2name/1, is_translatable/1, adjust_times/2, write/2, pwrite/2, pwrite/3]).

-include_lib("kernel/include/file.hrl").

-type error() :: {error, file:posix()}.
-type visitor(Result) :: fun((soter_fresh_disk:path(), soter_fresh_disk:entry() | absent) -> Result).

-define(ATOMICALLY(Work), soter_rt:atomically(fun() -> Work end)).
-define(IS_SIZE(N), is_integer(N), N >= 0).

%% Gives Fun the path and the entry of a name, in one step.
-spec at(binary(), soter_fresh_disk:purpose(), visitor(Result)) -> Result | error().
at(Name, Purpose, Fun) -> ?ATOMICALLY(within(Name, Purpose, Fun)).

-spec within(binary(), soter_fresh_disk:purpose(), visitor(Result)) -> Result | error().
within(Name, Purpose, Fun) ->
    case soter_fresh_disk:find(Name, Purpose) of
        {ok, Path, Entry} -> Fun(Path, Entry);
        Error -> Error
    end.

-spec existing(binary(), ask | read, fun((soter_fresh_disk:path(), soter_fresh_disk:entry()) -> Result)) ->
          Result | error().
existing(Name, Purpose, Fun) -> at(Name, Purpose, fun(_, absent) -> {error, enoent}; (Path, Entry) -> Fun(Path, Entry) end).

-spec open_nif(binary(), [term()]) -> {ok, reference()} | error().
open_nif(Name, Modes) ->
    [Reads, Writes, Appends, Exclusive, Directory] =
        [lists:member(Mode, Modes) || Mode <- [read, write, append, exclusive, directory]],
    _ = Directory andalso soter_rt:stop("opening a directory"),
    Creates = Writes orelse Appends orelse Exclusive,
    Truncates = Creates andalso not Reads andalso not Appends,
    Access = #{read => Reads orelse not Creates, write => Creates, append => Appends},
    Purpose = if not Creates -> reading(); Truncates, not Exclusive -> create; true -> add end,
    Ending = soter_fresh_disk:ending(Name),
    at(Name, Purpose,
       fun(_, absent) when not Creates -> {error, enoent};
          (_, _) when Creates, Ending =:= slash -> {error, eisdir};
          (Path, absent) ->
               Inode = soter_fresh_file:create(),
               ok = soter_fresh_disk:put(Path, {file, Inode}),
               {ok, soter_fresh_file:open(Inode, Access)};
          (_, _) when Exclusive -> {error, eexist};
          (_, {directory, _, _}) -> {error, eisdir};
          (_, {file, Inode}) ->
               _ = Truncates andalso soter_fresh_file:change(Inode, #{data => <<>>}),
               {ok, soter_fresh_file:open(Inode, Access)}
       end).

%% A disk log finds out whether it is new by reading its file.
-spec reading() -> ask | read.
reading() ->
    case soter_rt:initial_call(self()) of
        {disk_log, _, _} -> ask;
        _ -> read
    end.

-spec close_nif(reference()) -> ok | error().
close_nif(Handle) -> ?ATOMICALLY(soter_fresh_file:close(Handle)).

-spec read_nif(reference(), term()) -> {ok, binary()} | eof | error().
read_nif(Handle, Size) -> pread(Handle, cur, Size).

-spec pread_nif(reference(), term(), term()) -> {ok, binary()} | eof | error().
pread_nif(Handle, Offset, Size) when ?IS_SIZE(Offset) -> pread(Handle, Offset, Size);
pread_nif(_, Offset, _) -> refuse(Offset).

-spec pread(reference(), cur | non_neg_integer(), term()) -> {ok, binary()} | eof | error().
pread(Handle, Place, Size) when ?IS_SIZE(Size) -> ?ATOMICALLY(soter_fresh_file:read(Handle, Place, Size));
pread(_, _, Size) -> refuse(Size).

-spec refuse(term()) -> error().
refuse(Negative) when is_integer(Negative) -> {error, einval};
refuse(_) -> error(badarg).

%% How the VM splits the data makes no difference to the file.
-spec write(file:fd(), term()) -> term().
write(File, Data) -> soter_rt:surely(fun() -> soter_rt:original(prim_file, write, [File, Data]) end).

-spec pwrite(file:fd(), term()) -> term().
pwrite(File, Parts) -> soter_rt:surely(fun() -> soter_rt:original(prim_file, pwrite, [File, Parts]) end).

-spec pwrite(file:fd(), term(), term()) -> term().
pwrite(File, Offset, Data) -> soter_rt:surely(fun() -> soter_rt:original(prim_file, pwrite, [File, Offset, Data]) end).

-spec write_nif(reference(), [binary()]) -> ok | error().
write_nif(Handle, Parts) -> ?ATOMICALLY(soter_fresh_file:write(Handle, cur, iolist_to_binary(Parts))).

-spec pwrite_nif(reference(), term(), [binary()]) -> ok | error().
pwrite_nif(Handle, Offset, Parts) when ?IS_SIZE(Offset) ->
    ?ATOMICALLY(soter_fresh_file:write(Handle, Offset, iolist_to_binary(Parts)));
pwrite_nif(_, Offset, _) ->
    refuse(Offset).

-spec seek_nif(reference(), term(), term()) -> {ok, non_neg_integer()} | error().
seek_nif(Handle, Mark, Offset) when is_integer(Offset), Mark =:= bof orelse Mark =:= cur orelse Mark =:= eof ->
    ?ATOMICALLY(soter_fresh_file:seek(Handle, Mark, Offset));
seek_nif(_, _, _) ->
    error(badarg).

%% Only the owner of a handle closes it, so this is no shared step.
-spec sync_nif(reference(), 0 | 1) -> ok | error().
sync_nif(Handle, _) ->
    case soter_rt:load(Handle, closed) of
        closed -> {error, einval};
        _ -> ok
    end.

-spec advise_nif(reference(), term(), term(), term()) -> ok | error().
advise_nif(Handle, Offset, Length, Advice) when ?IS_SIZE(Offset), ?IS_SIZE(Length) ->
    case lists:member(Advice, [normal, sequential, random, no_reuse, will_need, dont_need]) of
        true -> sync_nif(Handle, 0);
        false -> {error, einval}
    end;
advise_nif(_, _, _, _) ->
    soter_rt:stop("file:advise/4").

-spec truncate_nif(reference()) -> ok | error().
truncate_nif(Handle) -> ?ATOMICALLY(soter_fresh_file:truncate(Handle)).

-spec allocate_nif(reference(), term(), term()) -> ok | error().
allocate_nif(Handle, Offset, Length) when ?IS_SIZE(Offset), ?IS_SIZE(Length) ->
    ?ATOMICALLY(soter_fresh_file:allocate(Handle, Offset + Length));
allocate_nif(_, _, _) ->
    soter_rt:stop("file:allocate/3").

-spec ipread_s32bu_p32bu_nif(reference(), integer(), integer()) -> term().
ipread_s32bu_p32bu_nif(Handle, Offset, MaxSize) ->
    case pread_nif(Handle, Offset, 8) of
        {ok, <<Size:32, Pointer:32>>} when Size =< MaxSize ->
            case pread_nif(Handle, Pointer, Size) of
                {ok, Data} -> {ok, {Size, Pointer, Data}};
                eof -> {ok, {Size, Pointer, eof}}
            end;
        {ok, _} -> eof;
        Other -> Other
    end.

-spec read_handle_info_nif(reference()) -> #file_info{} | error().
read_handle_info_nif(Handle) ->
    ?ATOMICALLY(case soter_fresh_file:inode(Handle) of {ok, Inode} -> soter_fresh_file:info({file, Inode}); Error -> Error end).

-spec read_file_nif(binary()) -> {ok, binary()} | error().
read_file_nif(Name) ->
    existing(Name, read, fun(_, {file, Inode}) -> {ok, soter_fresh_file:contents(Inode)}; (_, _) -> {error, eisdir} end).

-spec read_info_nif(binary(), 0 | 1) -> #file_info{} | error().
read_info_nif(Name, _) -> existing(Name, ask, fun(_, Entry) -> soter_fresh_file:info(Entry) end).

-spec adjust_times(#file_info{}, posix | local | universal) -> #file_info{}.
adjust_times(Info, Kind) ->
    #file_info{mtime = Time} = soter_rt:original(prim_file, adjust_times, [Info, case Kind of local -> universal; _ -> Kind end]),
    Vague = soter_rt:vague("the time of a file", Time),
    Info#file_info{atime = Vague, mtime = Vague, ctime = Vague}.

%% There are no symbolic links, as making one stops the run.
-spec read_link_nif(binary()) -> error().
read_link_nif(Name) -> existing(Name, ask, fun(_, _) -> {error, einval} end).

-spec altname_nif(binary()) -> error().
altname_nif(_) -> {error, enotsup}.

-spec list_dir_nif(binary()) -> {ok, [binary()]} | error().
list_dir_nif(Name) ->
    existing(Name, ask,
             fun(_, {file, _}) -> {error, enotdir};
                (Path, Directory) ->
                     Names = soter_fresh_disk:names(Path, Directory),
                     _ = length(Names) > 1 andalso soter_rt:guess("the order of a directory's files"),
                     {ok, Names}
             end).

-spec make_dir_nif(binary()) -> ok | error().
make_dir_nif(Name) ->
    at(Name, add, fun(Path, absent) -> soter_fresh_disk:put(Path, {directory, whole, #{}}); (_, _) -> {error, eexist} end).

-spec del_file_nif(binary()) -> ok | error().
del_file_nif(Name) ->
    existing(Name, ask, fun(Path, {file, _}) -> soter_fresh_disk:put(Path, absent); (_, _) -> {error, eperm} end).

-spec del_dir_nif(binary()) -> ok | error().
del_dir_nif(Name) ->
    existing(Name, ask,
             fun(_, {file, _}) -> {error, enotdir};
                (Path, Directory) ->
                     ok = must_be_plain([Name], Directory),
                     case soter_fresh_disk:names(Path, Directory) of
                         [] -> remove(Path);
                         _ -> {error, eexist}
                     end
             end).

-spec remove(soter_fresh_disk:path()) -> ok.
remove(Path) ->
    _ = lists:prefix(Path, soter_fresh_disk:cwd()) andalso soter_rt:stop("removing the current directory"),
    soter_fresh_disk:put(Path, absent).

-spec rename_nif(binary(), binary()) -> ok | error().
rename_nif(From, To) ->
    at(From, ask, fun(Source, Entry) ->
                      ok = must_be_plain([From, To], Entry),
                      within(To, create, fun(Target, Old) -> move(Source, Entry, Target, Old) end)
                  end).

%% Operating systems differ on which error the other names give.
-spec must_be_plain([binary()], soter_fresh_disk:entry() | absent) -> ok.
must_be_plain(Names, Entry) ->
    Plain = [plain | [slash || is_directory(Entry)]],
    _ = lists:all(fun(Name) -> lists:member(soter_fresh_disk:ending(Name), Plain) end, Names)
        orelse soter_rt:stop("a file name that ends in a dot or a slash"),
    ok.

-spec is_directory(soter_fresh_disk:entry() | absent) -> boolean().
is_directory(Entry) -> Entry =/= absent andalso element(1, Entry) =:= directory.

-spec move(Path, Entry, Path, Entry) -> ok | error()
          when Path :: soter_fresh_disk:path(), Entry :: soter_fresh_disk:entry() | absent.
move(_, absent, _, _) ->
    {error, enoent};
move(Same, _, Same, _) ->
    ok;
move(_, {file, Inode}, _, {file, Inode}) ->
    ok;
move(Source, Entry, Target, Old) ->
    case {lists:prefix(Source, Target), lists:prefix(Target, Source), is_directory(Entry), is_directory(Old)} of
        {true, _, _, _} -> {error, einval};
        {_, true, _, _} -> {error, eexist};
        {_, _, false, true} -> {error, eisdir};
        {_, _, true, false} when Old =/= absent -> {error, enotdir};
        {_, _, _, Replaces} ->
            case Replaces andalso soter_fresh_disk:names(Target, Old) =/= [] of
                true -> {error, eexist};
                false -> ok = remove(Source), soter_fresh_disk:put(Target, Entry)
            end
    end.

-spec make_hard_link_nif(binary(), binary()) -> ok | error().
make_hard_link_nif(From, To) ->
    existing(From, ask,
             fun(_, Entry) ->
                 ok = must_be_plain([To], Entry),
                 within(To, add, fun(_, Old) when Old =/= absent -> {error, eexist};
                                    (Path, _) when element(1, Entry) =:= file -> soter_fresh_disk:put(Path, Entry);
                                    (_, _) -> {error, eperm}
                                 end)
             end).

%% What a mode forbids depends on the user, so its owner keeps the right to read and write.
-spec set_permissions_nif(binary(), integer()) -> ok | error().
set_permissions_nif(Name, Mode) when Mode band 8#600 =:= 8#600 -> change(Name, #{mode => Mode band 8#7777});
set_permissions_nif(_, _) -> soter_rt:stop("a file that its owner may not read or write").

-spec set_owner_nif(binary(), integer(), integer()) -> ok | error().
set_owner_nif(Name, User, Group) when User =:= -1 orelse User =:= 1000, Group =:= -1 orelse Group =:= 1000 ->
    existing(Name, ask, fun(_, _) -> ok end);
set_owner_nif(_, _, _) ->
    soter_rt:stop("changing the owner of a file").

-spec set_time_nif(binary(), integer(), integer(), integer()) -> ok | error().
set_time_nif(Name, _, Modified, _) -> change(Name, #{time => Modified}).

-spec change(binary(), map()) -> ok | error().
change(Name, Changes) ->
    existing(Name, ask, fun(_, {file, Inode}) -> soter_fresh_file:change(Inode, Changes);
                           (_, _) -> soter_rt:guess("the mode or time of a directory", ok)
                        end).

-spec get_cwd_nif() -> {ok, binary()}.
get_cwd_nif() ->
    Path = ?ATOMICALLY(soter_fresh_disk:cwd()),
    soter_rt:guess("the current directory", {ok, iolist_to_binary([$/ | lists:join($/, Path)])}).

-spec set_cwd_nif(binary()) -> ok | error().
set_cwd_nif(Name) -> existing(Name, read, fun(_, {file, _}) -> {error, enotdir}; (Path, _) -> soter_fresh_disk:set_cwd(Path) end).

-spec internal_name2native(term()) -> binary().
internal_name2native(Name) when is_binary(Name) ->
    binary:match(Name, <<0>>) =:= nomatch orelse error(badarg),
    Name;
internal_name2native(Name) ->
    case unicode:characters_to_binary(filename:flatten(Name)) of
        Bytes when is_binary(Bytes) -> internal_name2native(Bytes);
        _ -> error(badarg)
    end.

-spec internal_native2name(binary()) -> string() | {error, warning}.
internal_native2name(Bytes) ->
    case unicode:characters_to_list(Bytes) of
        Name when is_list(Name) -> Name;
        _ -> {error, warning}
    end.

-spec is_translatable(binary()) -> boolean().
is_translatable(Bytes) -> is_list(internal_native2name(Bytes)).
