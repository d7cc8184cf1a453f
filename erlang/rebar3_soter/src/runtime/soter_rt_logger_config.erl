%% @doc Spares a run the logger for as long as nothing could tell.
%%
%% On a fresh node all that is logged goes to the default handler, whose output is
%% swallowed. So until the program uses the logger itself, OTP's own reports are
%% not even made.
-module(soter_rt_logger_config).

-export([allow/1, allow/2]).

-spec allow(logger:level()) -> boolean().
allow(Level) ->
    case soter_rt:booted([logger]) of
        true -> soter_rt:original(logger_config, allow, [Level]);
        false -> Level =/= debug andalso Level =/= info
    end.

-spec allow(logger:level(), module()) -> boolean().
allow(Level, Module) ->
    case soter_rt:booted([logger]) of
        true -> soter_rt:original(logger_config, allow, [Level, Module]);
        false -> allow(Level) andalso not soter_rt:is_platform(Module)
    end.
