%% @doc Lets sasl start on a node that has no release on disk.
-module(soter_rt_release_handler).

-export([start_link/0]).

-spec start_link() -> {ok, pid()}.
start_link() -> soter_fresh_boot:stand_in(release_handler).
