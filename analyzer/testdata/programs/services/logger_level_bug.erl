%% Breaks: the handler takes warnings too.
-module(logger_level_bug).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    ok = logger:add_handler(pager, ?MODULE, #{level => warning}),
    logger:warning("low on paper", #{page => false}),
    logger:alert("on fire", #{page => true}).

log(#{meta := #{page := Page}}, _) -> ?soter_assert(Page);
log(_, _) -> ok.
