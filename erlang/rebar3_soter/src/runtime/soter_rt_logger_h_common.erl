%% @doc OTP's handlers do not format what they would write to the console, nor pass it to their process.
-module(soter_rt_logger_h_common).

-export([log/2, check_config/1]).

-spec log(logger:log_event(), map()) -> term().
log(Event, #{config := #{type := Type}, formatter := {Formatter, Options}} = Config)
  when Type =:= standard_io; Type =:= standard_error ->
    _ = case Formatter of
            logger_formatter -> soter_fresh_logger:swallow(Event, Options);
            _ -> soter_rt:original(logger_h_common, log_to_binary, [Event, Config])
        end,
    ok;
log(Event, Config) ->
    soter_rt:original(logger_h_common, log, [Event, Config]).

-spec check_config(map()) -> term().
check_config(Config) -> soter_fresh_logger:check(logger_h_common, check_config, [Config]).
