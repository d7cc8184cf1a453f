%% @doc The buffers of open files. Each is used by one process, or under its lock, so only the lock takes shared steps.
-module(soter_rt_prim_buffer).

-compile({no_auto_import, [size/1]}).

-export([new/0, size/1, read/2, read_iovec/2, write/2, skip/2, find_byte_index/2, try_lock/1, unlock/1]).

-spec new() -> reference().
new() -> make_ref().

-spec size(reference()) -> non_neg_integer().
size(Buffer) -> byte_size(soter_rt:load(Buffer, <<>>)).

-spec read(reference(), non_neg_integer()) -> binary().
read(Buffer, Size) ->
    {First, Rest} = split_binary(soter_rt:load(Buffer, <<>>), Size),
    ok = soter_rt:store(Buffer, Rest),
    First.

-spec read_iovec(reference(), non_neg_integer()) -> [binary()].
read_iovec(Buffer, Size) -> [read(Buffer, Size)].

-spec write(reference(), [binary()]) -> ok.
write(Buffer, Parts) -> soter_rt:store(Buffer, iolist_to_binary([soter_rt:load(Buffer, <<>>) | Parts])).

-spec skip(reference(), non_neg_integer()) -> ok.
skip(Buffer, Size) -> _ = read(Buffer, Size), ok.

-spec find_byte_index(reference(), byte()) -> {ok, non_neg_integer()} | not_found.
find_byte_index(Buffer, Byte) ->
    case binary:match(soter_rt:load(Buffer, <<>>), <<Byte>>) of
        {Index, _} -> {ok, Index};
        nomatch -> not_found
    end.

-spec try_lock(reference()) -> acquired | busy.
try_lock(Buffer) ->
    soter_rt:atomically(fun() ->
                            case soter_rt:load({lock, Buffer}, false) of
                                true -> busy;
                                false -> ok = soter_rt:store({lock, Buffer}, true), acquired
                            end
                        end).

-spec unlock(reference()) -> ok.
unlock(Buffer) -> soter_rt:atomically(fun() -> soter_rt:store({lock, Buffer}, false) end).
