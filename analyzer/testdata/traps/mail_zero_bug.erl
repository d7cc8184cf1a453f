%% Breaks: a count of zero holds at once.
-module(mail_zero_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inbox >= 0, here >= 1").

main() -> ?label(here), case ?any_nat() < 0 of true -> ?label_mail(inbox); false -> ok end.
