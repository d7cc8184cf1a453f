{application, stock, [{description, "A library"}, {vsn, "1"}, {modules, [spy]}, {registered, []}, {applications, [kernel, stdlib]}]}.
