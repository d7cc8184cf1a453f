package erltest

import (
	"strings"
	"testing"

	"rebar3_soter/term"
)

func TestAsk(t *testing.T) {
	p := Sources(t, map[string]string{
		"m":          "-module(m).\n-export([f/1]).\n-colour(red).\nf(Text) -> {ok, T, _} = erl_scan:string(binary_to_list(Text)), element(2, erl_parse:parse_term(T)).\n",
		"demo.app":   `{application, demo, [{vsn, "1"}, {env, [{size, 1}]}]}.`,
		"sys.config": "[{demo, [{size, 2}]}].",
	})
	for question, want := range map[string]string{
		"{application, demo}":         "{modules, [m]}",
		"{application, stdlib}":       "{ok, {application, stdlib, [",
		"{application, absent}":       "error",
		"sys_config":                  "[{demo, [{size, 2}]}]",
		"{module, m}":                 "{ok, demo}",
		"{module, soter}":             "{ok, undefined}",
		"{module, erlang}":            "{ok, erts}",
		"{module, absent}":            "error",
		"{module_info, m}":            "{colour, [red]}",
		"{module_info, supervisor}":   "{behaviour, [gen_server]}",
		"project_modules":             "[m]",
		"{native, math, sqrt, [4]}":   "{return, 2.0}",
		"{native, math, sqrt, [-1]}":  "{raise, error, badarith}",
		"{native, erlang, node, []}":  "unknown",
		"{something, else, entirely}": "unknown",
	} {
		parsed, err := p.Eval("m", "f", term.Binary(question+"."))
		if err != nil {
			t.Fatal(err)
		}
		if answer, err := p.Ask(t.Context(), parsed); err != nil || !strings.Contains(term.Format(answer), want) {
			t.Errorf("%s: got %s, %v, want %s", question, term.Format(answer), err, want)
		}
	}
}

func TestPreloadedModulesHaveCode(t *testing.T) {
	for _, name := range []string{"erlang", "erts_internal", "persistent_term", "atomics", "counters", "init"} {
		if code, err := Library(name); err != nil || code.(term.Tuple)[0] != term.Atom("soter_core") {
			t.Errorf("%s: got %.100s, %v", name, term.Format(code), err)
		}
	}
}
