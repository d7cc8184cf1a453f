%% @doc Text, paths and the user's files.
-module(rebar3_soter_text).

-export([utf8/1, decode/2, decode_source/1, printable/1, count/3, nearest/2, source/2, read_file/1, write_file/2]).

-define(MAX_FILE_MEGABYTES, 16).

-spec utf8(unicode:chardata()) -> binary().
utf8(Chars) -> soter_core_text:utf8(Chars).

%% @doc Bytes that are not in the encoding are taken for Latin-1.
-spec decode(binary(), unicode:encoding()) -> string().
decode(Bytes, Encoding) ->
    case unicode:characters_to_list(Bytes, Encoding) of
        Chars when is_list(Chars) -> Chars;
        _ -> binary_to_list(Bytes)
    end.

%% @doc Decodes Erlang text, which may name its encoding in a comment.
-spec decode_source(binary()) -> string().
decode_source(Bytes) ->
    decode(Bytes, case epp:read_encoding_from_binary(Bytes) of none -> utf8; Declared -> Declared end).

%% @doc Spells out the control characters but tab and newline, and those that change the
%% direction of text, so that the user's text cannot steer a terminal.
-spec printable(unicode:chardata()) -> string().
printable(Text) -> lists:flatten([escape(Char) || Char <- unicode:characters_to_list(Text)]).

escape(Char) when Char < $\s, Char =/= $\t, Char =/= $\n; Char >= 16#7F, Char < 16#A0 ->
    io_lib:format("\\x~2.16.0B", [Char]);
escape(Char) when Char >= 16#202A, Char =< 16#202E; Char >= 16#2066, Char =< 16#2069 ->
    io_lib:format("\\x{~.16B}", [Char]);
escape(Char) ->
    Char.

-spec count(non_neg_integer(), Singular :: string(), Plural :: string()) -> string().
count(1, Singular, _) -> "1 " ++ Singular;
count(N, _, Plural) -> integer_to_list(N) ++ " " ++ Plural.

%% @doc The candidate that `Name' is likely a misspelling of, if there is one.
-spec nearest(atom(), [atom()]) -> [atom()].
nearest(Name, Candidates) ->
    Chars = atom_to_list(Name),
    Ranked = lists:sort([{distance(Chars, atom_to_list(Candidate)), Candidate} || Candidate <- Candidates]),
    [Candidate || {Distance, Candidate} <- lists:sublist(Ranked, 1), Distance =< max(2, length(Chars) div 3)].

%% Levenshtein's, row by row.
distance(A, B) ->
    lists:last(lists:foldl(fun(Char, [First | _] = Row) -> next_row(Char, B, Row, First + 1) end,
                           lists:seq(0, length(B)), A)).

next_row(_, [], _, Left) ->
    [Left];
next_row(Char, [Other | Rest], [Diagonal, Above | Row], Left) ->
    Change = case Char of Other -> 0; _ -> 1 end,
    [Left | next_row(Char, Rest, [Above | Row], lists:min([Left + 1, Above + 1, Diagonal + Change]))].

%% @doc The text of a source file that a result names, read as the compiler does.
-spec source(binary(), file:filename()) -> {ok, binary()} | error.
source(File, Root) ->
    case file:read_file(filename:absname(decode(File, utf8), Root)) of
        {ok, Bytes} -> {ok, utf8(decode_source(Bytes))};
        {error, _} -> error
    end.

-spec read_file(file:filename()) -> {ok, binary()} | absent.
read_file(Path) ->
    filelib:file_size(Path) > ?MAX_FILE_MEGABYTES bsl 20 andalso
        rebar3_soter_fault:raise("~ts is larger than ~b MB", [Path, ?MAX_FILE_MEGABYTES]),
    case file:read_file(Path) of
        {ok, Bytes} -> {ok, Bytes};
        {error, enoent} -> absent;
        {error, Reason} -> rebar3_soter_fault:file("read", Path, Reason)
    end.

-spec write_file(file:filename(), iodata()) -> ok.
write_file(Path, Bytes) ->
    _ = filelib:ensure_dir(Path),
    case file:write_file(Path, Bytes) of
        ok -> ok;
        {error, Reason} -> rebar3_soter_fault:file("write", Path, Reason)
    end.
