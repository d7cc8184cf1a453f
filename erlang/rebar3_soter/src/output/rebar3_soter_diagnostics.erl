%% @doc Results and errors in the compiler's shape.
-module(rebar3_soter_diagnostics).

-export([results/2, error/2, summary/2]).

-export_type([style/0]).

-compile({no_auto_import, [error/2]}).

-define(RED, "\e[1;31m").
-define(GREEN, "\e[0;32m").
-define(YELLOW, "\e[1;33m").

%% `minimal' is one line; `plain' adds the reason and the trace; `rich' also
%% quotes the source.
-type style() :: #{format := plain | minimal | rich, colour := boolean(), root := file:filename()}.

%% @doc The results of one entry mostly share their assumptions, which are spelt out once.
-spec results([rebar3_soter_findings:result()], style()) -> unicode:chardata().
results(Results, Style) ->
    {Brief, _} = lists:mapfoldl(fun abridge/2, #{}, Results),
    [result(Result, Style) || Result <- Brief].

abridge(#{kind := <<"test">>, trace := [_ | _], entry := Entry} = Result, Told) ->
    %% A race in a fixture fails each of its tests.
    Failure = maps:with([file, line, reason], Result),
    case Told of
        #{Failure := First} -> {Result#{trace := [], assumptions := [], warning := <<"as above for ", First/binary>>}, Told};
        #{} -> {Result, Told#{Failure => Entry}}
    end;
abridge(#{verdict := <<"unproven">>} = Result, Told) ->
    {Result#{assumptions := []}, Told};
abridge(#{entry := Entry, assumptions := [_, _ | _] = All} = Result, Told) when is_map_key({Entry, All}, Told) ->
    {Result#{assumptions := [<<"the same as above for ", Entry/binary>>]}, Told};
abridge(#{entry := Entry, assumptions := All} = Result, Told) ->
    %% One check may rest on more than the others, or on less.
    case [{length(Earlier -- All), Earlier} || {Same, Earlier} <- maps:keys(Told), Same =:= Entry, length(All) - length(All -- Earlier) > 1] of
        [] ->
            {Result, Told#{{Entry, All} => true}};
        Alike ->
            {Lacking, Earlier} = lists:min(Alike),
            Above = case Lacking of 0 -> <<"the same as above for ">>; _ -> <<"some of those above for ">> end,
            {Result#{assumptions := [<<Above/binary, Entry/binary>> | All -- Earlier]}, Told}
    end.

result(Result, #{format := minimal} = Style) ->
    diagnostic(Result, colour(Result), lists:join(": ", [headline(Result) | remarks(Result) ++ evidence(Result)]), [], Style);
result(Result, Style) ->
    Details = [Line || Remark <- remarks(Result), Line <- lines(Remark)] ++ trace(Result) ++ evidence(Result)
        ++ assumptions(Result),
    diagnostic(Result, colour(Result), headline(Result), Details, Style).

-spec error(rebar3_soter_findings:error(), style()) -> unicode:chardata().
error(#{message := Message} = Error, #{format := minimal} = Style) ->
    diagnostic(Error, ?RED, Message, [], Style);
error(#{message := Message} = Error, Style) ->
    [First | Rest] = lines(Message),
    diagnostic(Error, ?RED, First, Rest, Style).

%% @doc The closing line.
-spec summary(rebar3_soter_findings:t(), Seconds :: float()) -> unicode:chardata().
summary(#{results := Results, errors := Errors, not_checked := NotChecked, entries := Entries, cached := Cached},
        Seconds) ->
    Verdicts = [counted(length([V || #{verdict := V} <- Results, V =:= Verdict]), Verdict)
                || Verdict <- [<<"proved">>, <<"violated">>, <<"unproven">>]],
    Accepted = length([Result || #{accepted := true} = Result <- Results]),
    Others = [counted(Accepted, "accepted by the baseline") || Accepted > 0]
        ++ [counted(NotChecked, "not checked") || NotChecked > 0]
        ++ [rebar3_soter_text:count(length(Errors), "error", "errors") || Errors =/= []],
    Work = [rebar3_soter_text:count(Entries, "entry", "entries") | [counted(Cached, "cached") || Cached > 0]],
    io_lib:format("~ts (~ts, ~.1f s)", [lists:join(", ", Verdicts ++ Others), lists:join(", ", Work), Seconds]).

counted(Count, What) -> [integer_to_list(Count), " ", What].

headline(#{verdict := Verdict, property := Property, entry := Entry, warning := Warning} = Result) ->
    IsAccepted = maps:get(accepted, Result, false),
    IsWarning = not IsAccepted andalso (Verdict =/= <<"proved">> orelse Warning =/= <<>>),
    [["Warning: " || IsWarning], Verdict, [" but accepted" || IsAccepted], ": ", Property,
     [[" (entry ", Entry, ")"] || Entry =/= <<>>]].

colour(#{verdict := <<"violated">>}) -> ?RED;
colour(#{verdict := <<"proved">>, warning := <<>>}) -> ?GREEN;
colour(_) -> ?YELLOW.

remarks(#{reason := Reason, warning := Warning, property := Property}) ->
    [Text || Text <- [Reason, Warning], Text =/= <<>>, Text =/= Property].

%% How a proof was made, or what the search for a real run did. The Go package
%% internal/phrase uses the same words.
evidence(#{verdict := <<"proved">>, method := <<"flow">>}) ->
    ["by flow analysis: no abstract state breaks it"];
evidence(#{verdict := <<"proved">>, method := <<"net">>}) ->
    ["by a Petri net: no run of the model breaks it"];
evidence(#{verdict := <<"proved">>, method := <<"exhaustion">>}) ->
    ["by exhaustion: every real run was tried"];
evidence(#{verdict := <<"unproven">>, search := #{runs := Runs, complete_up_to := Size, stopped := Stops} = Search}) ->
    [["the search made ", rebar3_soter_text:count(Runs, "run", "runs"), "; ", extent(Size)]]
        ++ [["not every run can be tried: ", Obstacle] || #{obstacle := Obstacle} <- [Search], Obstacle =/= <<>>]
        ++ [["a run had to stop", [[" at ", Place] || Place <- [place(Stop)], Place =/= []], ": ", Call]
            || #{call := Call} = Stop <- Stops];
evidence(_) ->
    [].

extent(Size) when Size < 0 -> "it did not try every run for any size of input";
extent(Size) -> ["it tried every run for inputs up to size ", integer_to_list(Size)].

trace(#{trace := []}) ->
    [];
trace(#{trace := Steps, verdict := Verdict}) ->
    Numbers = column([[integer_to_list(N), "."] || N <- lists:seq(1, length(Steps))], leading),
    Processes = column([Process || #{process := Process} <- Steps], trailing),
    Places = column([place(Step) || Step <- Steps], trailing),
    ["a run of the model, which may not be real:" || Verdict =:= <<"unproven">>]
        ++ [[Number, " ", Process, "  ", Place, "  ", Text]
            || {{Number, Process, Place}, #{text := Text}} <- lists:zip(lists:zip3(Numbers, Processes, Places), Steps)].

column(Cells, Side) ->
    Width = lists:max([string:length(Cell) || Cell <- Cells]),
    [string:pad(Cell, Width, Side) || Cell <- Cells].

assumptions(#{assumptions := Assumptions}) -> [["assuming: ", Assumption] || Assumption <- Assumptions].

diagnostic(Where, Colour, Headline, Details, Style) ->
    First = one_line([[[Place, ": "] || Place <- [place(Where)], Place =/= []], Headline]),
    [paint(Colour, First, Style), "\n" | [["  ", one_line(Line), "\n"] || Line <- excerpt(Where, Style) ++ Details]].

place(#{file := <<>>}) -> [];
place(#{file := File, line := 0}) -> [File];
place(#{file := File, line := Line, column := Column}) when Column > 0 -> io_lib:format("~ts:~b:~b", [File, Line, Column]);
place(#{file := File, line := Line}) -> io_lib:format("~ts:~b", [File, Line]).

excerpt(#{file := File, line := Line, column := Column}, #{format := rich, root := Root}) when Line > 0 ->
    Lines = case rebar3_soter_text:source(File, Root) of {ok, Text} -> lines(Text); error -> [] end,
    [Row || Line =< length(Lines), Row <- quote(integer_to_list(Line), lists:nth(Line, Lines), Column)];
excerpt(_, _) ->
    [].

%% The marker's line repeats the tabs of the source, so that the two stay aligned.
quote(Number, Source, Column) ->
    Before = lists:sublist(unicode:characters_to_list(Source), max(0, Column - 1)),
    Blank = [case Char of $\t -> $\t; _ -> $\s end || Char <- rebar3_soter_text:printable(Before)],
    [[Number, " | ", Source] | [[[$\s || _ <- Number], " | ", Blank, "^"] || Column > 0]].

lines(Text) -> binary:split(Text, [<<"\r\n">>, <<"\n">>], [global]).

one_line(Text) -> [case Char of $\n -> $\s; _ -> Char end || Char <- rebar3_soter_text:printable(Text)].

paint(Colour, Text, #{colour := true}) -> [Colour, Text, "\e[0m"];
paint(_, Text, #{colour := false}) -> Text.
