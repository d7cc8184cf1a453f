%% Every case passes or skips itself under Common Test itself, and depends on what that does.
-module(shapes_SUITE).
-compile([export_all, nowarn_export_all]).
-include_lib("common_test/include/ct.hrl").

%= configured/1: proved
%= links/1: proved
%= orphaned/1: proved
%= saves/1: proved
%= restores/1: proved
%= skips/1: skipped
%= files/1: proved
%= grouped/1 (outer): proved
%= waits/1 (outer.inner): proved
%= wakes/1 (outer.inner): proved
%= grouped/1 (off): skipped
all() -> [configured, links, orphaned, saves, restores, skips, files, {group, outer}, {group, off}].

groups() -> [{outer, [sequence], [grouped, {group, inner}]}, {inner, [parallel], [waits, wakes]}, {off, [], [grouped]}].

init_per_suite(Config) -> [{suite, self()} | Config].
end_per_suite(_) -> ok.

init_per_group(off, _) -> {skip, off};
init_per_group(Name, Config) -> [{group, Name} | Config].
end_per_group(_, _) -> ok.

init_per_testcase(Case, Config) -> [{Case, self()} | Config].
end_per_testcase(configured, _) -> error(fails_no_case);
end_per_testcase(_, Config) -> ok = ?config(tc_status, Config).

configured() -> [{timetrap, {seconds, 30}}, {default_config, port, 80}, {require, port}].
configured(Config) ->
    ct:pal("~p", [self()]),
    ct:log("logged"),
    80 = ct:get_config(port),
    true = ?config(suite, Config) =/= self(),
    true = ?config(configured, Config) =:= self(),
    {comment, "fine"}.

links(_) -> register(linked, spawn_link(fun() -> receive stop -> ok end end)).
orphaned(_) -> ct:sleep(200), undefined = whereis(linked).

saves(_) -> {save_config, [{kept, 1}]}.
restores(Config) -> {saves, [{kept, 1}]} = ?config(saved_config, Config).

skips(_) -> {skip, "not today"}.

files(Config) ->
    File = filename:join(?config(priv_dir, Config), "note"),
    ok = file:write_file(File, "text"),
    {ok, <<"text">>} = file:read_file(File).

grouped(Config) ->
    outer = ?config(group, Config),
    outer = ?config(name, ?config(tc_group_properties, Config)).

waits(Config) -> inner = ?config(group, Config), register(sleeper, self()), receive wake -> ok end.
wakes(_) -> ct:sleep(200), sleeper ! wake.
