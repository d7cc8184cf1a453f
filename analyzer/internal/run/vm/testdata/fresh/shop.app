{application, shop,
 [{description, "A shop"}, {vsn, "1.2"}, {modules, [shop]}, {registered, [shop]},
  {applications, [kernel, stdlib, stock]}, {mod, {shop, [open]}}, {env, [{size, 3}, {colour, red}]}]}.
