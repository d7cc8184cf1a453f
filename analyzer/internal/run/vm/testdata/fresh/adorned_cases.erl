%% What error/2,3 put at the head of a stack trace.
-module(adorned_cases).
-export([arguments/0, no_arguments/0, with_options/0, fail/3]).

arguments() -> element(3, head(2, [a, 1], [])).
no_arguments() -> element(3, head(2, none, [])).
with_options() -> element(3, head(3, [b], [{error_info, #{cause => c}}])).

head(Arity, Args, Options) -> try ?MODULE:fail(Arity, Args, Options) catch error:why:Stack -> hd(Stack) end.

fail(2, Args, _) -> error(why, Args);
fail(3, Args, Options) -> error(why, Args, Options).
