%% What Config and the variables hold, and which ends fail a case.
-module(config_SUITE).
-compile([export_all, nowarn_export_all]).
-include_lib("common_test/include/ct.hrl").

all() ->
    [supplied, first_default, second_default, default_gone, not_required, saves, {group, outer}, {group, together}, {group, steps},
     slow_end, linked_end, fails_comment, fails_exit, fails_config, fails_info, fails_dropped, throws_skip].

groups() ->
    [{outer, [], [{inner, [], [supplied, path, saved_gone, group_default]}]},
     {together, [parallel], [{sub, [], [marks]}, after_subgroup]},
     {steps, [sequence], [fails_config, supplied]}].

suite() -> [{timetrap, 60000}].
group(outer) -> [{require, size}, {default_config, size, 3}];
group(_) -> [].

init_per_suite(_) -> [{fresh, true}].
end_per_suite() -> [{timetrap, 100}].
end_per_suite(_) -> timer:sleep(infinity).

init_per_group(outer, _) -> [{fresh, true}];
init_per_group(inner, Config) -> Config;
init_per_group(_, _) -> ok.
end_per_group(_, _) -> ok.

init_per_testcase(fails_config, Config) -> [verbose | Config];
init_per_testcase(fails_dropped, _) -> [];
init_per_testcase(throws_skip, _) -> throw({skip, later});
init_per_testcase(_, Config) -> Config.

end_per_testcase(slow_end, _) -> timer:sleep(infinity);
end_per_testcase(linked_end, _) -> spawn_link(fun() -> exit(boom) end), timer:sleep(infinity);
end_per_testcase(saves, Config) -> ?config(save_config, Config) =:= [kept] orelse {fail, unsaved};
end_per_testcase(_, _) -> ok.

supplied(Config) -> [[_ | _] = ?config(Key, Config) || Key <- [priv_dir, data_dir, tc_logfile]], true = ?config(fresh, Config).
path(Config) -> [[{name, outer}]] = ?config(tc_group_path, Config).

first_default() -> [{require, port}, {default_config, port, 1}].
first_default(_) -> 1 = ct:get_config(port).
second_default() -> [{require, port}, {default_config, port, 2}].
second_default(_) -> 2 = ct:get_config(port).
default_gone(_) -> undefined = ct:get_config(port).
not_required() -> [{default_config, port, 3}].
not_required(_) -> undefined = ct:get_config(port).
group_default(_) -> 3 = ct:get_config(size).

saves(_) -> {save_config, [kept]}.
saved_gone(Config) -> undefined = ?config(saved_config, Config).

marks(_) -> timer:sleep(100), persistent_term:put(?MODULE, marked).
after_subgroup(_) -> marked = persistent_term:get(?MODULE).

slow_end() -> [{timetrap, 2000}].
slow_end(_) -> ok.
linked_end(_) -> ok.
throws_skip(_) -> ok.

fails_comment(_) -> ct:comment("took ~s ms", [12]).
fails_exit(_) -> {'EXIT', self(), normal}.
fails_config(_) -> ok.
fails_dropped(Config) -> [_ | _] = ?config(priv_dir, Config).
fails_info() -> ok.
fails_info(_) -> ok.
