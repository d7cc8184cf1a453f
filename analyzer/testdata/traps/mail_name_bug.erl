%% Breaks: the label is given a registered name, whose holder gets a message.
-module(mail_name_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inbox > 0").

main() ->
    register(me, self()),
    ?label_mail(inbox, me),
    me ! hello.
