%% Holds: the filter stops what is secret.
-module(logger_filter_ok).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    Filter = fun(#{meta := #{secret := true}}, _) -> stop; (Event, _) -> Event end,
    ok = logger:add_handler(pager, ?MODULE, #{level => alert, filters => [{secrets, {Filter, none}}]}),
    logger:alert("the password is wrong", #{secret => ?any_bool()}).

log(#{meta := #{secret := Secret}}, _) -> ?soter_assert(not Secret).
