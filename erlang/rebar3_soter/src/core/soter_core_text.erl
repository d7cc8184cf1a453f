%% @doc One-line texts of the user's code, for the names of properties.
-module(soter_core_text).

-export([relative/2, macro/2, expression/1, term/1, utf8/1]).

-define(MAX_LENGTH, 160).

%% Classes of the categories of tokens.
-define(OPENS(C), (C =:= '(' orelse C =:= '[' orelse C =:= '{' orelse C =:= '<<')).
-define(CLOSES(C), (C =:= ')' orelse C =:= ']' orelse C =:= '}' orelse C =:= '>>')).
-define(LINKS(C), (C =:= ':' orelse C =:= '.' orelse C =:= dot)).
-define(IS_SIGN(C), (C =:= '-' orelse C =:= '+')).
-define(ENDS_OPERAND(C),
        (?CLOSES(C) orelse C =:= atom orelse C =:= var orelse C =:= integer orelse C =:= float orelse
         C =:= char orelse C =:= string orelse C =:= 'end')).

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
        {ok, Tokens, _} -> join(Tokens, [], []);
        {error, _, _} -> Source
    end.

%% Before holds the categories of the tokens so far, last first, and Open the
%% brackets that are not yet closed.
join([Token | Rest], Before, Open) ->
    Category = erl_scan:category(Token),
    Gap = case is_tight(Before, Category, Open) of
              true -> "";
              false -> " "
          end,
    [Gap, text(Category, Token) | join(Rest, [Category | Before], nest(Category, Open))];
join([], _, _) ->
    [].

%% The scanner takes the dot of a record field, with the space after it, for a full stop.
text(dot, _) -> ".";
text(_, Token) -> erl_scan:text(Token).

nest(Category, Open) when ?OPENS(Category) -> [Category | Open];
nest(Category, [_ | Open]) when ?CLOSES(Category) -> Open;
nest(_, Open) -> Open.

is_tight([], _, _) -> true;
is_tight([Left | _], Right, _) when ?OPENS(Left); ?CLOSES(Right) -> true;
is_tight([Left | _], _, _) when Left =:= '?'; Left =:= '#'; ?LINKS(Left) -> true;
is_tight(_, Right, _) when Right =:= ','; Right =:= ';'; ?LINKS(Right) -> true;
is_tight([Left | _], Right, _) when Right =:= '(' orelse Right =:= '{' orelse Right =:= '#',
                                    Left =:= 'fun' orelse ?ENDS_OPERAND(Left) -> true;
%% The type of a segment.
is_tight([Left | _], Right, ['<<' | _]) when Left =:= '/'; Right =:= '/' -> true;
is_tight([atom | _], '-', ['<<' | _]) -> true;
is_tight(['-', atom | _], _, ['<<' | _]) -> true;
%% The arity of a fun.
is_tight(['/' | Before], _, _) -> names_fun(Before);
is_tight(Before, '/', _) -> names_fun(Before);
is_tight([Sign | Before], Right, _) when ?IS_SIGN(Sign), not ?IS_SIGN(Right) -> not follows_operand(Before);
is_tight(_, _, _) -> false.

names_fun([_, 'fun' | _]) -> true;
names_fun([_, ':', _, 'fun' | _]) -> true;
names_fun(_) -> false.

follows_operand([Left | _]) -> ?ENDS_OPERAND(Left);
follows_operand([]) -> false.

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
    Text = unicode:characters_to_list(Path),
    %% absname/1 asks the file server for the working directory, even if it needs none.
    Absolute = case filename:pathtype(Text) of absolute -> Text; _ -> filename:absname(Text) end,
    lists:reverse(lists:foldl(Step, [], filename:split(Absolute))).
