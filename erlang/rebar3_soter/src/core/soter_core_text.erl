%% @doc One-line texts of the user's code, for the names of properties.
-module(soter_core_text).

-export([relative/2, macro/2, expression/1, term/1, utf8/1]).

-define(MAX_LENGTH, 160).

%% @doc The use of a macro, given its arguments as `??Arg' spells them.
-spec macro(atom(), [string()]) -> binary().
macro(Name, Args) ->
    shorten([$?, atom_to_list(Name), $(, lists:join(", ", [tidy(Arg) || Arg <- Args]), $)]).

%% @doc An expression, spelled as `macro/2' takes it.
-spec expression(erl_parse:abstract_expr()) -> string().
expression(Expr) -> lists:flatten(erl_pp:expr(Expr, [{encoding, unicode}])).

-spec term(term()) -> binary().
term(Term) -> shorten(io_lib:format("~0tp", [Term])).

-spec utf8(unicode:chardata()) -> binary().
utf8(Chars) ->
    <<_/binary>> = unicode:characters_to_binary(Chars).

shorten(Chars) ->
    case string:length(Chars) > ?MAX_LENGTH of
        true -> utf8([string:slice(Chars, 0, ?MAX_LENGTH - 3), "..."]);
        false -> utf8(Chars)
    end.

%% The preprocessor puts a space between any two tokens.
tidy(Source) ->
    case erl_scan:string(Source, 1, [text]) of
        {ok, Tokens, _} -> join(Tokens);
        {error, _, _} -> Source
    end.

join([A, B | Rest]) ->
    [erl_scan:text(A), gap(erl_scan:category(A), erl_scan:category(B)) | join([B | Rest])];
join(Last) ->
    [erl_scan:text(Token) || Token <- Last].

gap(Left, Right) ->
    Opens = lists:member(Left, ['(', '[', '{', '<<', '?', '#', ':', '.', dot]),
    Closes = lists:member(Right, [')', ']', '}', '>>', ',', ';', ':', '.', dot]),
    Applies = lists:member(Left, [atom, var, 'fun', ')']) andalso lists:member(Right, ['(', '{', '#']),
    case Opens orelse Closes orelse Applies of
        true -> "";
        false -> " "
    end.

%% @doc A path as the user is shown it: relative to `Root' if it lies below.
-spec relative(file:filename(), file:filename()) -> binary().
relative(File, Root) ->
    Parts = components(File),
    Prefix = components(Root),
    case lists:prefix(Prefix, Parts) andalso Parts =/= Prefix of
        true -> utf8(filename:join(lists:nthtail(length(Prefix), Parts)));
        false -> utf8(filename:join(Parts))
    end.

components(Path) ->
    Step = fun("..", [_, _ | _] = Above) -> tl(Above);
              (".", Above) -> Above;
              (Name, Above) -> [Name | Above]
           end,
    Absolute = filename:absname(unicode:characters_to_list(Path)),
    lists:reverse(lists:foldl(Step, [], filename:split(Absolute))).
