%% @doc A mock is a module that is compiled and loaded while the test runs. A run can add
%% a module, as soter_fresh_generated says, but it cannot replace one that exists.
-module(soter_rt_meck).

-export([new/2]).

-spec new(term(), term()) -> term().
new(Module, Options) ->
    _ = is_atom(Module) andalso soter_rt:ask({module, Module}) =/= error
        andalso soter_rt:stop("meck:new/2, a mock that replaces the module " ++ atom_to_list(Module)),
    soter_rt:original(meck, new, [Module, Options]).
