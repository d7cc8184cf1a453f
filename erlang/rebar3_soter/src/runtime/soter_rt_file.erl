%% @doc The names of files are in UTF-8.
-module(soter_rt_file).

-export([native_name_encoding/0]).

-spec native_name_encoding() -> utf8.
native_name_encoding() -> utf8.
