{application, on_disk, [{vsn, "1"}, {env, [{size, 3}, {colour, blue}]}]}.
