%% A scenario writes ?gen_server:call(...), and so runs against OTP or against the model.
-define(gen_server, (soter_conformance:module(gen_server))).
-define(gen_statem, (soter_conformance:module(gen_statem))).
-define(gen_event, (soter_conformance:module(gen_event))).
-define(supervisor, (soter_conformance:module(supervisor))).
-define(proc_lib, (soter_conformance:module(proc_lib))).
-define(timer, (soter_conformance:module(timer))).
-define(application, (soter_conformance:module(application))).
-define(global, (soter_conformance:module(global))).
-define(logger, (soter_conformance:module(logger))).
-define(pg, (soter_conformance:module(pg))).

%% Scenarios use `catch' where OTP does.
-compile(nowarn_deprecated_catch).

%% The callback module with every callback, and the one with only those that are required.
-define(FULL, soter_conformance_full).
-define(BARE, soter_conformance_bare).

%% A time-out that never expires in a test.
-define(HOUR, 3600000).

%% Evaluates an expression, and lets its result and its effects go into the transcript.
-define(step(Expr), soter_conformance:step(??Expr, fun() -> Expr end)).

%% What a callback is to do; see soter_conformance_full.
-define(script(Expr), fun() -> Expr end).
