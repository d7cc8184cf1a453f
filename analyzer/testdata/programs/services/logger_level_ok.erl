%% Holds: the handler takes only alerts, which OTP does not log.
-module(logger_level_ok).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    ok = logger:add_handler(pager, ?MODULE, #{level => alert}),
    logger:warning("low on paper", #{page => false}),
    logger:alert("on fire", #{page => true}).

log(#{meta := #{page := Page}}, _) -> ?soter_assert(Page);
log(_, _) -> ok.
