%% @doc The contents of a run's files, and its open ones. All functions are for use within soter_rt:atomically/1.
-module(soter_fresh_file).

-export([create/0, contents/1, open/2, close/1, read/3, write/3, seek/3, truncate/1, allocate/2, inode/1, info/1, change/2]).

-include_lib("kernel/include/file.hrl").

%% A file is one binary, and the machine has no larger ones.
-define(MAX_BYTES, 1048576).

-type inode() :: reference().
-type handle() :: reference().
%% `cur' is the position of the handle, which then moves on.
-type place() :: cur | non_neg_integer().
-type error() :: {error, file:posix()}.

-spec create() -> inode().
create() ->
    Inode = make_ref(),
    Number = soter_rt:load(inodes, 100) + 1,
    ok = soter_rt:store(inodes, Number),
    ok = soter_rt:store(Inode, #{data => <<>>, mode => 8#644, number => Number, time => soter_rt:seconds()}),
    Inode.

-spec contents(inode()) -> binary().
contents(Inode) -> maps:get(data, soter_rt:load(Inode, none)).

%% @doc Sets the data, mode or time of a file.
-spec change(inode(), map()) -> ok.
change(_, #{data := Data}) when byte_size(Data) > ?MAX_BYTES -> too_large();
change(Inode, Changes) -> soter_rt:store(Inode, maps:merge((soter_rt:load(Inode, none))#{time := soter_rt:seconds()}, Changes)).

-spec too_large() -> no_return().
too_large() -> soter_rt:stop("a file of more than 1 MiB").

-spec open(inode(), #{read | write | append => boolean()}) -> handle().
open(Inode, Access) ->
    Handle = make_ref(),
    ok = soter_rt:store(Handle, Access#{inode => Inode, position => 0}),
    Handle.

-spec close(handle()) -> ok | error().
close(Handle) -> with(Handle, any, fun(_, _) -> soter_rt:store(Handle, closed) end).

-spec inode(handle()) -> {ok, inode()} | error().
inode(Handle) -> with(Handle, any, fun(#{inode := Inode}, _) -> {ok, Inode} end).

-spec with(handle(), read | write | any, fun((map(), binary()) -> Result)) -> Result | error().
with(Handle, Access, Fun) ->
    case soter_rt:load(Handle, closed) of
        closed -> {error, einval};
        #{Access := false} -> {error, ebadf};
        #{inode := Inode} = Open -> Fun(Open, contents(Inode))
    end.

-spec read(handle(), place(), non_neg_integer()) -> {ok, binary()} | eof | error().
read(Handle, Place, Size) ->
    with(Handle, read,
         fun(Open, Data) ->
             From = min(offset(Place, Open), byte_size(Data)),
             case binary_part(Data, From, min(Size, byte_size(Data) - From)) of
                 <<>> -> eof;
                 Part -> ok = advance(Handle, Place, Open, From + byte_size(Part)), {ok, Part}
             end
         end).

-spec write(handle(), place(), binary()) -> ok | error().
write(Handle, _, <<>>) ->
    with(Handle, any, fun(_, _) -> ok end);
write(Handle, Place, Bytes) ->
    with(Handle, write,
         fun(#{inode := Inode, append := Appends} = Open, Data) ->
             _ = Appends andalso Place =/= cur andalso soter_rt:stop("file:pwrite on a file that is open to append"),
             From = case Appends of true -> byte_size(Data); false -> offset(Place, Open) end,
             To = From + byte_size(Bytes),
             After = binary_part(Data, byte_size(Data), min(0, To - byte_size(Data))),
             ok = change(Inode, #{data => iolist_to_binary([resized(Data, From), Bytes, After])}),
             advance(Handle, Place, Open, To)
         end).

-spec offset(place(), map()) -> non_neg_integer().
offset(cur, #{position := Position}) -> Position;
offset(Offset, _) -> Offset.

-spec advance(handle(), place(), map(), non_neg_integer()) -> ok.
advance(Handle, cur, Open, Position) -> soter_rt:store(Handle, Open#{position := Position});
advance(_, _, _, _) -> ok.

-spec resized(binary(), non_neg_integer()) -> binary().
resized(Data, Size) when Size =< byte_size(Data) -> binary_part(Data, 0, Size);
resized(_, Size) when Size > ?MAX_BYTES -> too_large();
resized(Data, Size) -> iolist_to_binary([Data, binary:copy(<<0>>, Size - byte_size(Data))]).

-spec seek(handle(), bof | cur | eof, integer()) -> {ok, non_neg_integer()} | error().
seek(Handle, Mark, Offset) ->
    with(Handle, any,
         fun(#{position := Position} = Open, Data) ->
             case Offset + maps:get(Mark, #{bof => 0, cur => Position, eof => byte_size(Data)}) of
                 New when New < 0 -> {error, einval};
                 New -> ok = advance(Handle, cur, Open, New), {ok, New}
             end
         end).

-spec truncate(handle()) -> ok | error().
truncate(Handle) ->
    with(Handle, any,
         fun(#{write := false}, _) -> {error, einval};
            (#{inode := Inode, position := Position}, Data) -> change(Inode, #{data => resized(Data, Position)})
         end).

%% Whether the file grows depends on the operating system.
-spec allocate(handle(), non_neg_integer()) -> ok | error().
allocate(Handle, Size) ->
    with(Handle, write, fun(_, Data) -> _ = Size > byte_size(Data) andalso soter_rt:guess("file:allocate/3"), ok end).

%% @doc Its times are POSIX times.
-spec info(soter_fresh_disk:entry()) -> #file_info{}.
info({directory, _, _}) ->
    info(directory, soter_rt:vague("the size of a directory", 4096), #{mode => 8#40755, number => 2, time => soter_rt:seconds()});
info({file, Inode}) ->
    #{data := Data, mode := Mode} = File = soter_rt:load(Inode, none),
    info(regular, byte_size(Data), File#{mode := 8#100000 bor Mode}).

-spec info(directory | regular, non_neg_integer(), map()) -> #file_info{}.
info(Type, Size, #{mode := Mode, number := Number, time := Time}) ->
    Vague = fun(Value) -> soter_rt:vague("the mode, owner or inode of a file", Value) end,
    #file_info{type = Type, size = Size, access = read_write, atime = Time, mtime = Time, ctime = Time, mode = Vague(Mode),
               links = Vague(1), major_device = Vague(1), minor_device = 0, inode = Vague(Number),
               uid = Vague(1000), gid = Vague(1000)}.
