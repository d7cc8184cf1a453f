%% Conformance of the model of logger.
-module(soter_logger_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-export([log/2, adding_handler/1, removing_handler/1]).

-import(soter_conformance, [note/1]).

%% The events of a scenario have the key `scenario', which keeps them from being dropped, or printed.
agree(Scenario, Cases) ->
    Hide = {fun(#{meta := #{scenario := _}}, _) -> stop; (_, _) -> ignore end, none},
    {setup,
     fun() -> logger:add_handler_filter(default, ?MODULE, Hide) end,
     fun(_) -> logger:remove_handler_filter(default, ?MODULE) end,
     soter_conformance:agree(fun(Case) ->
                                 ?logger:set_process_metadata(#{scenario => true}),
                                 Scenario(Case),
                                 ?logger:remove_primary_filter(filter),
                                 ?logger:remove_handler(spy)
                             end,
                             Cases)}.

log(#{meta := #{scenario := _} = Meta} = Event, Config) ->
    note({self(), Event#{meta := maps:without([time], Meta)}, Config}),
    (maps:get(script, Meta, ?script(ok)))();
log(_, _) ->
    ok.

adding_handler(#{config := Script} = Config) -> Script(Config);
adding_handler(Config) -> {ok, Config}.

removing_handler(Config) -> note({removing_handler, Config}).

add(Config) -> ?step(?logger:add_handler(spy, ?MODULE, Config)).

messages_test_() ->
    Meta = #{user => one},
    agree(fun(Args) ->
              add(#{}),
              ?step(apply(?logger, error, Args)),
              ?step(apply(?logger, macro_log, [#{line => 1}, info | Args]))
          end,
          [["text"], [<<"text">>], [#{a => 1}], [[{a, 1}]], [nonsense], [{"~p", [1]}], ["text", Meta], ["~p", [1]],
           [format, [1]], ["~p", nonsense], ["~p", [1], Meta], ["~p", [1], nonsense]]
          ++ [[fun(arg) -> note(self()), Made end, arg] || Made <- ["text", ignore, {"~p", [1]}, {#{a => 1}, Meta}]]).

levels_test_() ->
    Levels = [emergency, alert, critical, error, warning, notice, info, debug],
    agree(fun(Least) ->
              add(#{level => Least}),
              [?step(?logger:Level("text")) || Level <- Levels],
              ?step(?logger:set_handler_config(spy, level, alert)),
              [?step(?logger:log(Level, "text")) || Level <- [nonsense | Levels]]
          end,
          [all, none, error]).

filters_test_() ->
    Filters = [fun(_, Result) -> Result end, fun(Event, _) -> Event#{msg := {string, "changed"}} end],
    agree(fun({Owner, Default, Filter, Arg}) ->
              add(#{filter_default => Default}),
              Own = {fun(#{meta := #{scenario := _}, level := warning} = Event, _) -> Filter(Event, Arg); (_, _) -> stop end, none},
              [?step(case Owner of
                         primary -> ?logger:add_primary_filter(filter, Own);
                         spy -> ?logger:add_handler_filter(spy, filter, Own)
                     end) || _ <- [new, known]],
              ?step(?logger:warning("text"))
          end,
          [{Owner, Default, Filter, Arg} || Owner <- [primary, spy], Default <- [log, stop], Filter <- Filters,
                                            Arg <- [stop, ignore]]).

adding_test_() ->
    agree(fun(Script) ->
              [add(#{config => Script}) || _ <- [new, known]],
              ?step(?logger:error("text"))
          end,
          [fun(Config) -> {ok, Config#{config := changed}} end, fun(_) -> {error, why} end, fun(_) -> exit(why) end]).

failing_handler_is_removed_test_() ->
    agree(fun(Class) ->
              add(#{}),
              ?step(?logger:error("text", #{script => ?script(erlang:Class(why))})),
              ?step(?logger:error("text"))
          end,
          [throw, exit]).

process_metadata_test_() ->
    agree(fun({Function, Args}) ->
              ?step(apply(?logger, Function, Args)),
              ?step(?logger:get_process_metadata())
          end,
          [{unset_process_metadata, []}
           | [{Function, [Meta]} || Function <- [set_process_metadata, update_process_metadata], Meta <- [#{a => 1}, nonsense]]]).
