%% Breaks: the timer sends to a reference from outside that is no alias.
-module(returned_timer_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, bad_send}).

main() ->
    case binary_to_term(term_to_binary(make_ref())) of
        Ref when is_reference(Ref) -> timer:send_after(0, Ref, hello), gen_server:reply({Ref, tag}, hello);
        _ -> ok
    end.
