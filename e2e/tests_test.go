package e2e

import (
	"encoding/xml"
	"fmt"
	"testing"
)

func TestTheDriversDoWhatTheFrameworksDo(t *testing.T) {
	t.Parallel()
	sources := files{}
	for _, name := range []string{"shapes_tests.erl", "shapes_SUITE.erl"} {
		sources["test/"+name] = readCheckout(t, "analyzer/internal/suite/testdata/"+name)
	}
	p := newProject(t, "", sources)
	p.passes("eunit").says("16 tests, 0 failures")
	p.passes("ct").says("Passed 9 tests")
	p.passes("soter", "--eunit", "--ct", "--schedules", "20").says("25 proved, 0 violated, 0 unproven, 2 not checked (25 entries")
}

func TestTestsAreNarrowedCachedBaselinedAndReported(t *testing.T) {
	t.Parallel()
	p := newProject(t, `{profiles, [{test, [{erl_opts, [{d, 'ONLY_IN_TEST', ok}]}]}]}.`, files{
		"src/hits.erl":        readCheckout(t, "examples/apps/flaky/src/hits.erl"),
		"test/hits_tests.erl": readCheckout(t, "examples/apps/flaky/test/hits_tests.erl"),
		"test/other_tests.erl": `-module(other_tests).
-include_lib("eunit/include/eunit.hrl").
profile_test() -> ?ONLY_IN_TEST.
command_test() -> os:cmd("touch ran").
`})
	p.fails("soter", "--eunit", "--output", "junit.xml").says("a run had to stop at test/other_tests.erl:4: os:cmd/1", "1 proved, 1 violated, 1 unproven (3 entries")
	if p.exists("ran") {
		t.Error("a test ran on the real VM")
	}
	var junit struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	p.check(xml.Unmarshal([]byte(p.read("junit.xml")), &junit))
	if junit.Tests != 3 || junit.Failures != 1 || junit.Skipped != 1 {
		t.Errorf("the JUnit report counts %+v", junit)
	}
	p.passes("soter", "--eunit", "--module", "other_tests").says("(2 entries, 2 cached")
	p.fails("soter", "--eunit", "--entry", "other_tests:no_test/0").says("no test of it comes from a function no_test")
	p.passes("soter", "--eunit", "--write-baseline")
	p.passes("soter").lacks("stale")
	p.passes("soter", "--eunit").says("2 accepted by the baseline")
}

func TestASuiteHasItsDataAndItsOptions(t *testing.T) {
	t.Parallel()
	const options = `{ct_opts, [{suite, ["test/shelf_SUITE"]}, {group, wanted}, {sys_config, ["a.config", "b.config"]}, {ct_hooks, [%s]}]}.`
	const stock = "test/shelf_SUITE_data/deep/stock.terms"
	p := newProject(t, fmt.Sprintf(options, "cth_surefire"), files{
		"test/shelf_SUITE.erl": readCheckout(t, "e2e/testdata/shelf_SUITE.erl"),
		stock:                  "{books, 3}.\n",
		"a.config":             "[{demo, [{first, 1}, {second, 1}]}].\n",
		"b.config":             "[{demo, [{second, 2}]}].\n",
	})
	soter := []string{"soter", "--ct", "--schedules", "5", "--fail-on", "unexplored"}
	p.passes("ct").says("All 3 tests passed")
	p.passes(soter...).says("(3 entries")
	p.passes(soter...).says("3 cached")
	p.edit(stock, "3", "4")
	p.fails(soter...).says("1 violated")
	p.configure(fmt.Sprintf(options, "{my_hook, []}"))
	p.fails(soter...).says("it needs my_hook, a hook of Common Test", "0 violated")
}
