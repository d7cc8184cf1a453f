%% @doc The node has booted, and its command line has nothing for the program.
-module(soter_rt_init).

-export([get_argument/1, get_arguments/0, get_plain_arguments/0, get_status/0, script_id/0, wait_until_started/0,
         run_on_load_handlers/0, objfile_extension/0, archive_extension/0, stop/0, stop/1, restart/0, restart/1, reboot/0]).

%% Whether a node has these depends on what starts it: a shell, a test or a release.
-define(LAUNCH_FLAGS, [root, bindir, progname, home, noshell, noinput, boot, boot_var, config, mode, pa, pz]).

-spec get_argument(atom()) -> {ok, [[string()]]} | error.
get_argument(Flag) ->
    case [Values || lists:member(Flag, ?LAUNCH_FLAGS), {Name, Values} <- get_arguments(), Name =:= Flag] of
        [] -> error;
        Found -> {ok, Found}
    end.

-spec get_arguments() -> [{atom(), [string()]}].
get_arguments() ->
    soter_rt:guess("the command line",
                   [{root, [soter_fresh_places:root()]}, {progname, ["erl"]}, {home, [soter_fresh_places:home()]},
                    {noshell, []}]).

-spec get_plain_arguments() -> [].
get_plain_arguments() -> soter_rt:guess("the command line", []).

-spec get_status() -> {started, started}.
get_status() -> {started, started}.

-spec script_id() -> {string(), string()}.
script_id() -> soter_rt:vague("the boot script", {"Erlang/OTP", integer_to_list(soter_rt:release())}).

-spec wait_until_started() -> ok.
wait_until_started() -> ok.

-spec run_on_load_handlers() -> ok.
run_on_load_handlers() -> ok.

-spec objfile_extension() -> string().
objfile_extension() -> ".beam".

-spec archive_extension() -> string().
archive_extension() -> ".ez".

-spec stop() -> no_return().
stop() -> soter_rt:stop("init:stop/0").

-spec stop(term()) -> no_return().
stop(_) -> soter_rt:stop("init:stop/1").

-spec restart() -> no_return().
restart() -> soter_rt:stop("init:restart/0").

-spec restart(term()) -> no_return().
restart(_) -> soter_rt:stop("init:restart/1").

-spec reboot() -> no_return().
reboot() -> soter_rt:stop("init:reboot/0").
