%% What every model of OTP includes.

%% A model follows the release that compiled it, and is refused on any other.
-soter_release(?OTP_RELEASE).

%% A test of ?OTP_RELEASE leaves the other releases' clauses unmatched.
-dialyzer(no_match).

%% Where OTP uses `catch', its results are part of the behaviour.
-compile(nowarn_deprecated_catch).

%% The analysis does not tell processes apart by what is under this tag.
-define(aside(Value), {'$soter_aside', Value}).

-define(is_timeout(T), (T =:= infinity orelse (is_integer(T) andalso T >= 0))).
