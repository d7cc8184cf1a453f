%% @doc Everything that a run prints.
-module(rebar3_soter_terminal).

-export([use_unicode/0, findings/3, round/2, info/2, warn/2]).

%% @doc Puts standard output in UTF-8, which before OTP 26 it is not.
-spec use_unicode() -> ok.
use_unicode() ->
    _ = io:setopts([{encoding, unicode}]),
    ok.

%% @doc Prints the errors, and the results that call for attention.
-spec findings(rebar3_soter_findings:t(), rebar3_soter_project:t(), rebar3_soter_options:t()) -> ok.
findings(#{results := Results, errors := Errors, survey := Survey}, #{root := Root, error_format := Format},
         #{verbose := Verbose, fail_on := FailOn}) ->
    Style = #{format => Format, colour => has_colour(), root => Root},
    Shown = [R || R <- Results, Verbose orelse is_shown(R, Survey) orelse rebar3_soter_findings:is_failure(R, FailOn, Survey)],
    io:put_chars(rebar3_soter_diagnostics:results(Shown, Style)),
    io:put_chars([rebar3_soter_diagnostics:error(Error, Style) || Error <- Errors]).

%% @doc Prints a round of refinement.
-spec round(binary(), binary()) -> ok.
round(Entry, Line) -> io:put_chars([rebar3_soter_text:printable([Entry, ": ", Line]), "\n"]).

-spec info(io:format(), [term()]) -> ok.
info(Format, Arguments) -> rebar_api:info("soter: ~ts", [rebar3_soter_text:printable(io_lib:format(Format, Arguments))]).

-spec warn(io:format(), [term()]) -> ok.
warn(Format, Arguments) -> rebar_api:warn("soter: ~ts", [rebar3_soter_text:printable(io_lib:format(Format, Arguments))]).

is_shown(#{accepted := true}, _) -> false;
is_shown(#{verdict := <<"violated">>}, _) -> true;
is_shown(#{verdict := <<"unproven">>, sampled := true}, _) -> false;
is_shown(#{verdict := <<"unproven">>}, Survey) -> not Survey;
is_shown(#{warning := Warning}, Survey) -> Warning =/= <<>> andalso not Survey.

%% As rebar3 decides for its own messages.
has_colour() ->
    rebar_log:intensity() =/= none andalso cf_term:has_color(os:getenv("TERM")).
