%% Breaks: a copy of the new reference is already a key, so the map grows by one.
-module(copied_key_bug).
-export([main/0]).
-include("soter.hrl").

main() -> grow(#{}).

grow(Map) ->
    Ref = make_ref(),
    self() ! {copy, Ref},
    Larger = receive {copy, Copy} -> (Map#{Copy => 1})#{Ref => 2} end,
    ?soter_assert(map_size(Larger) =/= 3),
    grow(Larger).
