%% Properties and inputs for `rebar3 soter'.
%%
%% This file stands alone, so a project may copy it. SOTER is defined during
%% analysis. In a normal build labels cost nothing, inputs draw a random value,
%% assertions raise, and nothing calls the plugin.

-ifndef(SOTER_HRL).
-define(SOTER_HRL, true).

-ifdef(SOTER).

%% There is no module '$soter': the plugin rewrites these calls as it compiles.
-define(label(Name), '$soter':label(Name)).
-define(label_mail(Name), '$soter':label_mail(Name, erlang:self())).
-define(label_mail(Name, Pid), '$soter':label_mail(Name, Pid)).
-define(assert_uncoverable(), '$soter':assert_uncoverable(1)).
-define(assert_uncoverable(N), '$soter':assert_uncoverable(N)).
-define(soter_error(Why), '$soter':soter_error(Why, ??Why)).
-define(soter_assert(Expr), '$soter':soter_assert(??Expr, Expr, ??Expr)).
-define(soter_assert(Why, Expr), '$soter':soter_assert(Why, Expr, ??Expr)).

-define(any_nat(), soter:any(nat)).
-define(any_bool(), soter:choice([true, false])).
-define(any_peano(), soter:any_peano()).
-define(list_of(Fun), soter:list_of(Fun)).
-define(SoterOneOf(List), soter:choice(List)).

%% A case, where a list of funs would do, keeps each alternative at a call site
%% of its own.
-define(SOTER_PICK(Indices), soter:choice(Indices)).

-else.

-define(label(Name), ok).
-define(label_mail(Name), ok).
-define(label_mail(Name, Pid), begin _ = (Pid), ok end).
-define(assert_uncoverable(), ok).
-define(assert_uncoverable(N), ok).
-define(soter_error(Why), erlang:error({soter_error, Why})).
-define(soter_assert(Expr), ?soter_assert(??Expr, Expr)).
%% The compiler cannot see that the right side is true, so a constant Expr draws
%% no warning.
-define(soter_assert(Why, Expr),
        case (Expr) =:= erlang:is_process_alive(erlang:self()) of
            true -> ok;
            false -> erlang:error({soter_assert, Why})
        end).

-define(any_nat(), (rand:uniform(8) - 1)).
-define(any_bool(), (rand:uniform(2) =:= 1)).
-define(any_peano(),
        lists:foldl(fun(_, Soter__N) -> {s, Soter__N} end, zero, lists:seq(1, ?any_nat()))).
-define(list_of(Fun),
        lists:map(fun(Soter__Fun) -> Soter__Fun() end, lists:duplicate(?any_nat(), Fun))).
-define(SoterOneOf(List),
        (fun(Soter__List) ->
             lists:nth(rand:uniform(erlang:length(Soter__List)), Soter__List)
         end)(List)).

-define(SOTER_PICK(Indices), rand:uniform(erlang:length(Indices))).

-endif.

-define(list_of_nats(), ?list_of(fun() -> ?any_nat() end)).
-define(list_of_peanos(), ?list_of(fun() -> ?any_peano() end)).

-define(any_nat, fun() -> ?any_nat() end).
-define(any_bool, fun() -> ?any_bool() end).
-define(any_peano, fun() -> ?any_peano() end).
-define(list_of_nats, fun() -> ?list_of_nats() end).
-define(list_of_peanos, fun() -> ?list_of_peanos() end).

-define(SoterChoice(F1, F2),
        case ?SOTER_PICK([1, 2]) of
            1 -> (F1)(); _ -> (F2)()
        end).
-define(SoterChoice(F1, F2, F3),
        case ?SOTER_PICK([1, 2, 3]) of
            1 -> (F1)(); 2 -> (F2)(); _ -> (F3)()
        end).
-define(SoterChoice(F1, F2, F3, F4),
        case ?SOTER_PICK([1, 2, 3, 4]) of
            1 -> (F1)(); 2 -> (F2)(); 3 -> (F3)(); _ -> (F4)()
        end).
-define(SoterChoice(F1, F2, F3, F4, F5),
        case ?SOTER_PICK([1, 2, 3, 4, 5]) of
            1 -> (F1)(); 2 -> (F2)(); 3 -> (F3)(); 4 -> (F4)(); _ -> (F5)()
        end).
-define(SoterChoice(F1, F2, F3, F4, F5, F6),
        case ?SOTER_PICK([1, 2, 3, 4, 5, 6]) of
            1 -> (F1)(); 2 -> (F2)(); 3 -> (F3)(); 4 -> (F4)(); 5 -> (F5)(); _ -> (F6)()
        end).

%% Each alternative is written with its arrow:
%% ?defSoterRule(tree(), -> leaf, -> {tree(), tree()}).
-define(defSoterRule(Head, A, B),
        Head -> ?SoterChoice(fun() A end, fun() B end)).
-define(defSoterRule(Head, A, B, C),
        Head -> ?SoterChoice(fun() A end, fun() B end, fun() C end)).
-define(defSoterRule(Head, A, B, C, D),
        Head -> ?SoterChoice(fun() A end, fun() B end, fun() C end, fun() D end)).
-define(defSoterRule(Head, A, B, C, D, E),
        Head -> ?SoterChoice(fun() A end, fun() B end, fun() C end, fun() D end, fun() E end)).

-endif.
