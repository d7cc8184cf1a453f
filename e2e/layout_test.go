package e2e

import (
	"strings"
	"testing"

	"rebar3_soter/e2e/internal/sandbox"
)

// waitingAs returns the lock with other code in place of the line that makes it safe.
func waitingAs(module, attributes, code string) string {
	text := strings.Replace(safe(module), waiting, code+",", 1)
	return strings.Replace(text, ".\n\n-uncoverable", ".\n"+attributes+"\n-uncoverable", 1)
}

func TestUmbrella(t *testing.T) {
	t.Parallel()
	p := newProject(t, hook, files{
		"apps/base-1.0/src/base.app.src":  sandbox.App("base"),
		"apps/base-1.0/rebar.config":      hook,
		"apps/base-1.0/include/token.hrl": "-define(TOKEN, granted).\n",
		"apps/base-1.0/src/gate.erl":      "-module(gate).\n-export([wait/1]).\nwait(T) -> receive T -> ok end.\n",
		"apps/base-1.0/src/bad.erl":       unsafe("bad"),
		"apps/top/src/top.app.src":        sandbox.App("top"),
		"apps/top/rebar.config":           hook + "{erl_opts, [{d, 'GATE', gate}, warnings_as_errors, inline]}.\n",
		"apps/top/src/deep/lock.erl":      waitingAs("lock", `-include_lib("base/include/token.hrl").`, "?GATE:wait(?TOKEN)"),
	})
	p.fails(withReport("soter")...).says("apps/base-1.0/src/bad.erl:5:")
	p.reports("bad bad:main/0 violated", "lock lock:main/0 proved")
	p.passes("soter", "--app", "top").says("1 proved, 0 violated")

	p.write(files{"apps/base-1.0/src/bad.erl": safe("bad")})
	p.passes("compile").saysOnce("2 proved")
	p.configure("")
	p.passes("compile").saysOnce("2 proved")

	p.write(files{"apps/base-1.0/rebar.config": "{soter, [{timeout, 1}]}.\n"})
	p.fails("soter").says("the rebar.config of base has soter options")
}

func TestProfiles(t *testing.T) {
	t.Parallel()
	p := newProject(t, `
		{soter, [{fail_on, unproven}, {timeout, 50}]}.
		{profiles, [{hasty, [{erl_opts, [{d, 'HASTY'}]}, {soter, [{fail_on, never}]}]}]}.`,
		files{"src/lock.erl": waitingAs("lock",
			"-ifdef(HASTY). -define(WAIT, ok). -else. -define(WAIT, receive granted -> ok end). -endif.", "?WAIT")})
	p.passes("soter").says("1 proved")
	p.passes("as", "hasty", "soter").says("1 violated")
}

func TestHeaderByItsBareName(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/lock.erl": strings.Replace(safe("lock"), "rebar3_soter/include/", "", 1)})
	p.passes("soter").says("1 proved")
}

func TestDependency(t *testing.T) {
	t.Parallel()
	p := newProject(t, "{deps, [gate]}.\n", files{
		"_checkouts/gate/src/gate.app.src": sandbox.App("gate"),
		"_checkouts/gate/src/gate.erl":     "-module(gate).\n-export([wait/0]).\nwait() -> receive granted -> ok end.\n",
		"src/lock.erl":                     waitingAs("lock", "", "gate:wait()"),
	})
	p.passes("soter").says("1 proved")
	p.edit("_checkouts/gate/src/gate.erl", "receive granted -> ok end", "ok")
	p.touchLater("_checkouts/gate/src/gate.erl")
	p.fails("soter").says("1 violated")
}

func TestGeneratedParser(t *testing.T) {
	t.Parallel()
	p := newProject(t, "", files{"src/words.xrl": "Definitions.\nRules.\n[a-z]+ : skip_token.\nErlang code.\n"})
	p.passes("soter", "--module", "words")
}

func TestEncodingsAndPaths(t *testing.T) {
	t.Parallel()
	labelled := func(module, label string) string { return strings.ReplaceAll(unsafe(module), "critical", label) }
	p := newBareProject(t, "mon projet d'été", "{compiler_error_format, rich}.\n", files{
		"src/plain.erl":            unsafe("plain"),
		"src/crlf.erl":             strings.ReplaceAll(unsafe("crlf"), "\n", "\r\n"),
		"src/latin.erl":            strings.Replace(labelled("latin", "d\xe9j\xe0"), ".\n", ". %% coding: latin-1\n", 1),
		"src/sous dossier/clé.erl": labelled("clé", "'臨界'"),
		"soter.yaml":               "\xef\xbb\xbfversion: 1\r\n",
	})
	p.check(plugin.Share(p.dir))
	p.fails(withReport("soter")...).
		says("src/sous dossier/clé.erl:5:", "臨界", `5 | -uncoverable("déjà >= 2").`+"\n").lacks("\r", `\x`)
	p.reports("plain plain:main/0 violated", "crlf crlf:main/0 violated", "latin latin:main/0 violated", "clé clé:main/0 violated")
	results := p.report().Results
	for _, result := range results {
		if result.Line != 5 || result.Column != results[0].Column {
			t.Errorf("%s is reported at %d:%d", result.File, result.Line, result.Column)
		}
	}
}
