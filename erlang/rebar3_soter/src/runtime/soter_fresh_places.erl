%% @doc The directories of the machine that a run pretends to be on.
-module(soter_fresh_places).

-export([root/0, home/0, cwd/0, lib_dir/1]).

%% @doc Where OTP and all other applications are installed.
-spec root() -> string().
root() -> "/usr/lib/erlang".

-spec home() -> string().
home() -> "/home/user".

-spec cwd() -> string().
cwd() -> home() ++ "/project".

-spec lib_dir(atom()) -> string().
lib_dir(App) -> root() ++ "/lib/" ++ atom_to_list(App).
