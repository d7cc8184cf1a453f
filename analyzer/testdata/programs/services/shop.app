{application, shop, [{vsn, "1"}, {env, [{size, 3}, {colour, blue},
                                        {env_fun_ok, fun env_fun_ok:take/1}, {env_fun_bug, fun env_fun_bug:take/1}]}]}.
