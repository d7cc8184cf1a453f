%% Breaks: the length is written in one byte and read from two.
-module(known_frames_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, crash}).

main() ->
    Reader = spawn(fun reader/0),
    [Reader ! encode(Frame) || Frame <- [ping, {data, <<"ab">>}]].

encode(ping) -> <<0>>;
encode({data, Bytes}) -> <<1, (byte_size(Bytes)):8, Bytes/binary>>.

reader() -> receive Frame -> decode(Frame), reader() end.

decode(<<0>>) -> ping;
decode(<<1, Size:16, Bytes:Size/binary>>) -> {data, Bytes}.
