%% Reads its data_dir, and the environment of two sys_config files. Only the group wanted passes.
-module(shelf_SUITE).
-export([all/0, groups/0, init_per_group/2, end_per_group/2, reads/1, lists/1, configured/1, unwanted/1]).

all() -> [unwanted, {group, outer}].

groups() -> [{outer, [], [unwanted, {group, wanted}]}, {wanted, [], [reads, lists, configured]}].

init_per_group(Name, Config) -> [{Name, entered} | Config].

end_per_group(_, _) -> ok.

reads(Config) ->
    {ok, [{books, 3}]} = file:consult(data("deep/stock.terms", Config)),
    {error, enoent} = file:read_file(data("missing", Config)).

lists(Config) ->
    {ok, ["stock.terms"]} = file:list_dir(data("deep", Config)).

configured(Config) ->
    _ = application:load(demo),
    entered = proplists:get_value(outer, Config),
    {{ok, 1}, {ok, 2}} = {application:get_env(demo, first), application:get_env(demo, second)}.

unwanted(_) -> ct:fail(chosen).

data(Name, Config) -> filename:join(proplists:get_value(data_dir, Config), Name).
