%% Breaks: the reference that comes back from outside is no alias.
-module(returned_reference_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, bad_send}).

main() ->
    case binary_to_term(term_to_binary(make_ref())) of
        Ref when is_reference(Ref) -> Ref ! hello;
        _ -> ok
    end.
