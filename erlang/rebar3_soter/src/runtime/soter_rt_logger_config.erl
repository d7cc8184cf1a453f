%% @doc The logger's configuration on a node that is spared the logger. See soter_fresh_logger.
-module(soter_rt_logger_config).

-export([allow/1, allow/2, get/2, set/3]).

-spec allow(logger:level()) -> boolean().
allow(Level) ->
    case soter_fresh_logger:is_up() of
        true -> soter_rt:original(logger_config, allow, [Level]);
        false -> soter_fresh_logger:allows(Level)
    end.

-spec allow(logger:level(), module()) -> boolean().
allow(Level, Module) ->
    IsReport = is_atom(Module) andalso soter_rt:is_platform(Module),
    case soter_fresh_logger:is_up() of
        true -> (not IsReport orelse soter_fresh_logger:has_reports())
                    andalso soter_rt:original(logger_config, allow, [Level, Module]);
        false -> not IsReport andalso soter_fresh_logger:allows(Level)
    end.

-spec get(term(), term()) -> term().
get(spared, primary) -> {ok, #{metadata => #{}}};
get(Table, What) -> soter_rt:original(logger_config, get, [Table, What]).

%% OTP goes through all persistent terms, in no fixed order, to bring the levels that
%% it has cached up to date. They are, if the level stays.
-spec set(term(), term(), map()) -> ok.
set(Table, primary, #{level := Level} = Config) ->
    case logger_config:get(Table, primary) of
        {ok, #{level := Level}} -> true = logger_config:create(Table, primary, Config), ok;
        _ -> soter_rt:original(logger_config, set, [Table, primary, Config])
    end;
set(Table, What, Config) ->
    soter_rt:original(logger_config, set, [Table, What, Config]).
