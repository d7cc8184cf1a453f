package verify_test

import "testing"

// The search would find these bugs before the prover is done, so the prover is asked alone.
func TestTheModelsOfServicesHideNoRun(t *testing.T) {
	const marks = `log(_, _) -> put(seen, true). format(_, _) -> put(seen, true), "". `
	proveTwins(t, []twins{
		{"a lock on other nodes", `-uncoverable("inside >= 2").
main() -> spawn(fun client/0), client().
client() -> global:trans({key, self()}, fun() -> ?label(inside) end, [other@host, node()]).`,
			[][2]string{{", node()]", "]"}}},
		{"a formatter", marks + `
main() -> logger:update_handler_config(default, formatter, {logger_formatter, #{}}), logger:alert("a"), ?soter_assert(get(seen) =:= undefined).`,
			[][2]string{
				{"{logger_formatter,", "{m,"},
				{"formatter, {logger_formatter, #{}}", "#{formatter => {m, #{}}}"},
				{"#{}}", "#{report_cb => fun(R) -> log(R, R), {[], []} end}}"},
				{"update_handler_config(default, formatter, {logger_formatter, #{}})", "add_handler(h, logger_std_h, #{formatter => {m, #{}}})"},
			}},
		{"error_logger", marks + `
main() -> logger:add_handler(h, m, #{level => alert}), error_logger:error_msg("a"), ?soter_assert(get(seen) =:= undefined).`,
			[][2]string{{"alert", "error"}}},
		{"the application controller", `
main() -> application:set_env(a, k, 1), application_controller:get_env(a, k), ?soter_assert(application:get_env(a, k) =:= {ok, 1}).`,
			[][2]string{{"controller:get_env(a, k)", "controller:set_env(a, k, 2)"}, {"controller:get_env", "controller:unset_env"}}},
		{"the sender of a timer's signal", `
sender() -> timer:exit_after(1, late), receive {'EXIT', Pid, late} -> Pid end.
main() -> process_flag(trap_exit, true), First = sender(), ?soter_assert(is_pid(First)).`,
			[][2]string{{"is_pid(First)", "First =/= whereis(timer_server)"}, {"is_pid(First)", "begin Second = sender(), First =/= Second end"}}},
	})
}

func TestAnApplicationsOwnSettings(t *testing.T) {
	proveTwins(t, []twins{{"get_env/1", `
main() -> application:set_env(shop, size, 1), application:load({application, shop, [{mod, {m, []}}]}), application:start(shop).
start(_, _) -> ?soter_assert(application:get_env(trace) =/= {ok, true}), {ok, self()}.`,
		[][2]string{{"size, 1", "trace, true"}, {"[{mod,", "[{env, [{trace, true}]}, {mod,"}, {"application:start(shop)", "soter_application:start_callback(m, [])"}}}})
}
