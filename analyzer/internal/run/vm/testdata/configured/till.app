{application, till, [{description, ""}, {vsn, "1"}, {modules, []}, {registered, []}, {env, [{size, 3}, {colour, red}]}]}.
