%% @doc OTP's handlers do not format what nobody can read, nor pass it to their process.
%% That is what goes to the console, or to a file that the sys.config names.
-module(soter_rt_logger_h_common).

-export([log/2, check_config/1]).

-spec log(logger:log_event(), map()) -> term().
log(Event, #{config := Own, formatter := {Formatter, Options}} = Config) ->
    case is_unread(Own) of
        true when Formatter =:= logger_formatter -> soter_fresh_logger:swallow(Event, Options);
        true -> _ = soter_rt:original(logger_h_common, log_to_binary, [Event, Config]), ok;
        false -> soter_rt:original(logger_h_common, log, [Event, Config])
    end.

-spec is_unread(map()) -> boolean().
is_unread(#{type := Type}) when Type =:= standard_io; Type =:= standard_error -> true;
is_unread(#{file := _, olp := Process}) -> soter_rt:is_booted(logger_olp:get_pid(Process));
is_unread(#{}) -> false.

-spec check_config(map()) -> term().
check_config(Config) -> soter_fresh_logger:check(logger_h_common, check_config, [Config]).
