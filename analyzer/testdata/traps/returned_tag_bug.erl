%% Breaks: the receive waits for a, which has been outside, and can never match b.
-module(returned_tag_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    Tag = binary_to_term(term_to_binary(a)),
    self() ! b,
    receive Tag -> ok end.
