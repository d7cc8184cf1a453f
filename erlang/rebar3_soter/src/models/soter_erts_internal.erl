%% @doc Model of the functions by which a comprehension walks a map, from OTP 26.
%%
%% The compiled loop takes `{Key, Value, Next}' or `none', and asks for more when
%% Next is a list.
-module(soter_erts_internal).

-include("soter_model.hrl").

-soter_model(partial).

-export([mc_iterator/1, mc_refill/1]).

-type step() :: {term(), term(), [[{term(), term()}], ...]} | none.

-spec mc_iterator(term()) -> step() | [].
mc_iterator(Map) when is_map(Map) ->
    mc_refill([maps:to_list(Map)]);
mc_iterator(Iterator) ->
    try drain(maps:next(Iterator)) of
        Pairs -> mc_refill([Pairs])
    catch
        error:_ -> []
    end.

-spec mc_refill([[{term(), term()}], ...]) -> step().
mc_refill([[{Key, Value} | Pairs]]) -> {Key, Value, [Pairs]};
mc_refill([[]]) -> none.

-spec drain({term(), term(), maps:iterator()} | none) -> [{term(), term()}].
drain({Key, Value, Iterator}) -> [{Key, Value} | drain(maps:next(Iterator))];
drain(none) -> [].
