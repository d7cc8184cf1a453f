-module(mnesia_cases).
-compile([export_all, nowarn_export_all]).

guess_in_memory() ->
    ok = mnesia:start(),
    {atomic, ok} = mnesia:create_table(seat, [{attributes, [number, holder]}, {index, [holder]}]),
    Book = fun(Who) -> mnesia:transaction(fun() -> [] = mnesia:wread({seat, 1}), mnesia:write({seat, 1, Who}) end) end,
    [Book(ann), element(1, Book(bob)), mnesia:dirty_index_read(seat, ann, holder), mnesia:transaction(fun() -> mnesia:abort(no) end),
     mnesia:dirty_write({seat, 2, cy}), lists:sort(mnesia:dirty_all_keys(seat)), mnesia:table_info(seat, size), mnesia:stop()].
