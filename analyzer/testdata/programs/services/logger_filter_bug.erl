%% Breaks: the filter has no opinion of what is secret.
-module(logger_filter_bug).
-export([main/0, log/2]).
-include("soter.hrl").

main() ->
    Filter = fun(#{meta := #{secret := true}}, _) -> ignore; (Event, _) -> Event end,
    ok = logger:add_handler(pager, ?MODULE, #{level => alert, filters => [{secrets, {Filter, none}}]}),
    logger:alert("the password is wrong", #{secret => ?any_bool()}).

log(#{meta := #{secret := Secret}}, _) -> ?soter_assert(not Secret).
