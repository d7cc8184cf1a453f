%% Breaks: file:format_error calls the module that the error names.
-module(error_module_bug).
-export([main/0, format_error/1]).
-include("soter.hrl").

main() ->
    file:format_error({1, ?MODULE, oops}),
    ?soter_assert(get(key) =:= undefined).

format_error(_) -> put(key, set), "oops".
