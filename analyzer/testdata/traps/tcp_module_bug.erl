%% Breaks: gen_tcp calls the module that an option names, in the caller.
-module(tcp_module_bug).
-export([main/0, getserv/1]).
-include("soter.hrl").

main() ->
    gen_tcp:listen(0, [{tcp_module, ?MODULE}]),
    ?soter_assert(get(key) =:= undefined).

getserv(_) -> put(key, set), {error, eacces}.
