%% @doc What the analyzer's machine offers to the modules of this folder.
%%
%% They run on that machine only. One that is named after a module of OTP, as
%% `soter_rt_io' is after `io', replaces the functions which it exports, for remote
%% and local calls alike. Those named `soter_fresh_*' replace nothing.
%%
%% Trying every run is a proof. So a replacement does what the real node does, or
%% else says that it may not, with guess/1, vague/2 or stop/1.
-module(soter_rt).

-export([boot/1, guess/2, surely/1, atomically/1]).
%% Primitives of the machine.
-export([report/1, pause/0]).
-export([ask/1, original/3, booted/1, need/1, guess/1, vague/2, between/3, is_known/1,
         stop/1, release/0, seconds/0, is_platform/1, exports/1,
         is_booted/1, initial_call/1, led_by/1, set_sure/1, formats/2, begin_atomic/0, end_atomic/0, load/2, store/2]).

%% @doc Starts the processes and tables of a fresh node that have the given names,
%% and goes on as `init'. It leaves in its dictionary the group leader of the entry
%% and the names that it cannot provide.
-spec boot([atom()]) -> no_return().
boot(Names) ->
    User = soter_fresh_boot:start_init(),
    put(user, User),
    put(absent, soter_fresh_boot:start(Names)),
    soter_fresh_boot:watch().

%% @doc Returns one of the values that the VM may give.
-spec guess(string(), Value) -> Value.
guess(What, Value) ->
    ok = ?MODULE:guess(What),
    Value.

%% @doc Runs a fun without noting its guesses, for a caller to whom they make no difference.
-spec surely(fun(() -> Result)) -> Result.
surely(Fun) ->
    Before = ?MODULE:set_sure(true),
    try Fun() after ?MODULE:set_sure(Before) end.

%% @doc Runs a fun as one shared step. It may use load/2 and store/2, and takes no other shared step.
-spec atomically(fun(() -> Result)) -> Result.
atomically(Fun) ->
    ok = ?MODULE:begin_atomic(),
    try Fun() after ?MODULE:end_atomic() end.

%% @doc The answer of the plugin to a question about the node, or `unknown'.
-spec ask(term()) -> term().
ask(_Question) -> erlang:nif_error(primitive).

%% @doc Calls a function of OTP, exported or not, and not what replaces it.
-spec original(module(), atom(), [term()]) -> term().
original(_Module, _Function, _Args) -> erlang:nif_error(primitive).

%% @doc Whether the boot was asked for any of the names.
-spec booted([atom()]) -> boolean().
booted(_Names) -> erlang:nif_error(primitive).

%% @doc Returns if the boot was asked for the name. Otherwise the search starts
%% again on a node that has it.
-spec need(atom()) -> ok.
need(_Name) -> erlang:nif_error(primitive).

%% @doc Says that the VM may also do otherwise here, so that trying every run is no proof.
-spec guess(string()) -> ok.
guess(_What) -> erlang:nif_error(primitive).

%% @doc One of the values that the VM may give. In a search for a proof it is a
%% placeholder, which spoils the proof only if the program looks into it.
-spec vague(string(), Value) -> Value.
vague(_What, _Value) -> erlang:nif_error(primitive).

%% @doc Like vague/2, for an integer in a range. Arithmetic and comparisons take its placeholder.
-spec between(integer(), integer(), integer()) -> integer().
between(_Low, _High, _Value) -> erlang:nif_error(primitive).

%% @doc Whether the term has no placeholder.
-spec is_known(term()) -> boolean().
is_known(_Term) -> erlang:nif_error(primitive).

%% @doc Stops the process at something that the machine cannot do.
-spec stop(string()) -> no_return().
stop(_What) -> erlang:nif_error(primitive).

%% @doc The major release of OTP.
-spec release() -> pos_integer().
release() -> erlang:nif_error(primitive).

%% @doc The system time in seconds. This is no reading of the clock: no time passes.
-spec seconds() -> integer().
seconds() -> erlang:nif_error(primitive).

%% @doc Whether the module, or that of the fun, is of erts, kernel, stdlib, sasl or mnesia.
-spec is_platform(module() | function()) -> boolean().
is_platform(_Code) -> erlang:nif_error(primitive).

%% @doc The exports of a module that has code.
-spec exports(module()) -> [{atom(), arity()}].
exports(_Module) -> erlang:nif_error(primitive).

%% @doc Whether the process was started as the node booted.
-spec is_booted(pid()) -> boolean().
is_booted(_Pid) -> erlang:nif_error(primitive).

%% @doc What a living process has under `$initial_call' in its dictionary. This is no shared step.
-spec initial_call(pid()) -> mfa() | undefined.
initial_call(_Pid) -> erlang:nif_error(primitive).

%% @doc The other living processes that have the given group leader.
-spec led_by(pid()) -> [pid()].
led_by(_Leader) -> erlang:nif_error(primitive).

%% @doc Whether it is plain, without formatting, that io_lib:format/2 takes these arguments.
-spec formats(term(), term()) -> boolean().
formats(_Format, _Args) -> erlang:nif_error(primitive).

-spec set_sure(boolean()) -> boolean().
set_sure(_IsSure) -> erlang:nif_error(primitive).

-spec begin_atomic() -> ok.
begin_atomic() -> erlang:nif_error(primitive).

-spec end_atomic() -> ok.
end_atomic() -> erlang:nif_error(primitive).

%% @doc Reads a variable of the node. Outside atomically/1, no other process may be using it.
-spec load(term(), term()) -> term().
load(_Key, _Default) -> erlang:nif_error(primitive).

%% @doc Sets a variable of the node. Outside atomically/1, no other process may be using it.
-spec store(term(), term()) -> ok.
store(_Key, _Value) -> erlang:nif_error(primitive).

%% @doc Tells the search how a test is going.
-spec report(tuple()) -> ok.
report(_News) -> erlang:nif_error(primitive).

%% @doc A shared step that does nothing. In the plain schedule all other processes go first.
-spec pause() -> ok.
pause() -> erlang:nif_error(primitive).
