%% @doc A handler of the sys.config opens no file. See soter_rt_logger_h_common.
-module(soter_rt_logger_disk_log_h).

-export([open_disk_log/5, filesync/3]).

-spec open_disk_log(atom(), term(), term(), term(), term()) -> term().
open_disk_log(Name, File, Type, MaxBytes, MaxFiles) ->
    unless_unread(ok, open_disk_log, [Name, File, Type, MaxBytes, MaxFiles]).

-spec filesync(atom(), term(), term()) -> term().
filesync(Name, Mode, State) -> unless_unread({ok, State}, filesync, [Name, Mode, State]).

-spec unless_unread(term(), atom(), [term()]) -> term().
unless_unread(Result, Function, Args) ->
    case soter_rt:is_booted(self()) of
        true -> Result;
        false -> soter_rt:original(logger_disk_log_h, Function, Args)
    end.
