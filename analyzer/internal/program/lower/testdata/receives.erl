-module(receives).
-compile([export_all, nowarn_export_all]).

selective(Ref, Kept) ->
    receive
        {Ref, Reply} -> Reply;
        {N, _} when N + 1 > 0 -> Kept
    end.

catch_all() -> receive Message -> Message end.

flush() -> receive _ -> flush() after 0 -> ok end.

sleep(T) -> try receive after T -> ok end catch error:timeout_value -> bad end.

forever() -> receive after infinity -> ok end.

nested(T) ->
    receive a -> receive b -> 1 after 5 -> 2 end
    after T -> receive c -> 3 end
    end.

split(Key) ->
    receive
        <<Size, Body:(Size * 2)/binary>> -> Body;
        #{{Key} := Value} -> Value
    end.
