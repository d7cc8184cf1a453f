package verify_test

import "testing"

// On the real VM, each of these programs breaks its property.
func TestTheNodesServicesHideNoRun(t *testing.T) {
	const clients = `-uncoverable("c >= 2"). main() -> [spawn(fun client/0) || _ <- lists:seq(1, ?any_nat())]. `
	for name, body := range map[string]string{
		"global names that hold a pid": clients + `client() -> yes = global:register_name({r, self()}, self()), ?label(c).`,
		"locks that are pids":          clients + `client() -> global:trans({self(), self()}, fun() -> ?label(c) end).`,
		"a key that is no atom":        `main() -> application:set_env(a, {k, 1}, v), [?soter_assert(is_atom(K)) || {K, _} <- application:get_all_env(a)].`,
		"the logger's own setting":     `main() -> ?soter_assert(application:get_env(kernel, logger) =:= undefined).`,
		"a group that nobody joins":    `main() -> pg:start(s), pg:join(s, g, []), ?soter_assert(pg:which_groups(s) =:= []).`,
		"the callback of a report":     `main() -> logger:error(#{a => 1}, #{report_cb => fun(_) -> ?soter_error(called) end}).`,
		"a handler that waits in the process that logs": `-soter({check, deadlock}).
			main() -> S = self(), logger:add_handler(h, m, #{config => S}), wait(spawn(fun() -> error_logger:error_msg("x") end)).
			log(_, #{config := S}) -> wait(S).
			wait(P) -> R = monitor(process, P), receive {'DOWN', R, _, _, _} -> ok end.`,
		"a filter of the default handler": `main() -> S = self(),
			logger:add_handler_filter(default, f, {fun(_, _) -> put(seen, S), stop end, []}), logger:error("x"), ?soter_assert(get(seen) =:= undefined).`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			trial{body: body}.expect(t, false)
		})
	}
}
