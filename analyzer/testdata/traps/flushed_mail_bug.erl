%% Breaks: the 'DOWN' may be in the mailbox before it is flushed.
-module(flushed_mail_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inbox > 0").

main() ->
    ?label_mail(inbox),
    {_, Ref} = spawn_monitor(fun() -> ok end),
    demonitor(Ref, [flush]).
