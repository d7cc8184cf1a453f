-module(file_cases).
-compile([export_all, nowarn_export_all]).
-include_lib("kernel/include/file.hrl").

whole_files() ->
    [file:write_file("a", ["x", <<"y">>]), file:read_file(a), file:write_file(<<"./a">>, "z", [append]), file:read_file("a"),
     file:rename("a", "b"), file:read_file("a"), filelib:file_size("b"), filelib:is_regular("b"), file:copy("b", "c"),
     file:delete("b"), file:delete("b"), file:read_file("c"), file:read_file("c/d"), file:write_file("c", a), file:read_file([0])].

raw() -> [handle("raw", [raw | Modes]) || Modes <- [[binary], [], [binary, read_ahead]]].
served() -> [handle("served", Modes) || Modes <- [[binary], [read_ahead]]].

handle(Name, Modes) ->
    ok = file:write_file(Name, "one\ntwo\r\nthree"),
    {ok, File} = file:open(Name, [read, write | Modes]),
    [file:read(File, 2), file:read_line(File), file:read_line(File), file:write(File, "T"), file:position(File, cur), file:read(File, 99),
     file:read(File, 1), file:read(File, 0), file:pwrite(File, 20, "end"), file:pread(File, [{12, 10}, {50, 1}]), file:pread(File, 1, 0),
     file:position(File, {eof, -30}), file:pread(File, -1, 1), file:position(File, 3), file:truncate(File), file:sync(File),
     file:advise(File, 0, 0, random), size_of(File), file:close(File), file:read(File, 1), file:read_file(Name)].

size_of(File) -> {ok, #file_info{size = Size, type = Type}} = file:read_file_info(File), {Size, Type}.

guess_modes() ->
    ok = file:write_file("m", "abc"),
    [case file:open("m", [raw, binary | Modes]) of
         {ok, File} -> [file:position(File, cur), file:read(File, 1), file:write(File, "x"), file:truncate(File), file:close(File), file:close(File),
                        file:read_file("m")];
         Error -> Error
     end || Modes <- [[], [read], [append], [read, append], [read, write], [exclusive], [write], [write, delayed_write]]].

indirect() ->
    ok = file:write_file("i", <<0:64, 2:32, 1:32, 2:32, 99:32, 9:32, 30:32>>),
    {ok, File} = file:open("i", [raw, binary]),
    [file:ipread_s32bu_p32bu(File, Offset, Max) || Offset <- [0, 8, 16, 24, 28, 32], Max <- [1, infinity]].

text() ->
    {ok, Out} = file:open("t", [write, {encoding, utf8}]),
    ok = io:format(Out, "~w.~n~ts.~n", [{a, 1}, [$", 1000, $"]]),
    ok = file:close(Out),
    {ok, In} = file:open("t", [read]),
    [io:get_line(In, ""), io:get_chars(In, "", 3), file:close(In), file:consult("t")].

open_file_outlives_its_name() ->
    {ok, File} = file:open("gone", [write, raw]),
    [file:delete("gone"), file:write(File, "a"), filelib:is_file("gone"), file:close(File)].

guess_directories() ->
    [filelib:ensure_dir("d/e/f"), file:write_file("d/e/f", "1"), file:write_file("d/e/../g.txt", "2"), file:write_file("d/x/y", ""),
     file:make_dir("d"), file:del_dir("d"), file:del_dir("d/g.txt"), file:delete("d/e"), file:read_file("d"), file:open("d", [write]),
     file:list_dir("d/g.txt"), filelib:wildcard("d/**"), file:rename("d", "d/e/z"), file:rename("d/g.txt", "d/e"), file:rename("d/e", "d/g.txt"),
     file:rename("d/e", "d/h"), file:read_file("d/h/f"), file:make_link("d/h/f", "d/l"), file:write_file("d/l", "3"), file:read_file("d/h/f"),
     file:read_link("d/l"), file:read_file("d/l/"), file:del_dir_r("d"), filelib:is_dir("d")].

guess_current_directory() ->
    {ok, Cwd} = file:get_cwd(),
    [file:make_dir("w"), file:set_cwd("w"), file:write_file("f", "1"), file:set_cwd(Cwd), file:read_file(filename:absname("w/f"))].

guess_mode_and_time() ->
    [ok, ok, ok] = [file:write_file("p", ""), file:change_mode("p", 8#600), file:change_time("p", {{2020, 1, 2}, {3, 4, 5}})],
    {ok, #file_info{mode = Mode, mtime = Time}} = file:read_file_info("p"),
    {Mode band 8#777, Time}.

guess_absent() -> {filelib:is_file("never"), file:read_file("never"), file:read_file("/tmp/soter/never/written")}.

stop_file_of_the_project() -> file:read_file("rebar.config").
stop_file_of_the_system() -> filelib:is_file("/etc/hosts").
stop_file_of_an_application() -> file:list_dir(code:priv_dir(kernel)).

guess_disk_log() ->
    {ok, log} = disk_log:open([{name, log}, {file, "log"}]),
    [ok, ok, ok] = [disk_log:log(log, {a, 1}), disk_log:log_terms(log, [b, c]), disk_log:close(log)],
    {ok, log} = disk_log:open([{name, log}, {file, "log"}]),
    {element(2, disk_log:chunk(log, start)), disk_log:close(log)}.

guess_dets() ->
    {ok, table} = dets:open_file(table, []),
    [ok, ok] = [dets:insert(table, [{a, 1}, {b, 2}]), dets:close(table)],
    {ok, table} = dets:open_file(table, []),
    [dets:lookup(table, a), dets:lookup(table, none), dets:update_counter(table, b, 1), dets:delete(table, a), dets:match_object(table, '_'), dets:close(table)].

guess_log_file() ->
    ok = logger:add_handler(file, logger_std_h, #{config => #{file => "logs/a.log"}, formatter => {logger_formatter, #{template => [msg]}}}),
    logger:error("~p", [a]),
    [logger_std_h:filesync(file), logger:remove_handler(file), file:read_file("logs/a.log")].
