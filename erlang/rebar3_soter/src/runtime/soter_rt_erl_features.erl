%% @doc A real node has read the language's features from its command line before any program runs.
-module(soter_rt_erl_features).

-export([ensure_init/0]).

-spec ensure_init() -> ok.
ensure_init() -> soter_rt:surely(fun() -> soter_rt:original(erl_features, ensure_init, []) end).
