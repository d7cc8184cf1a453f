package link_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

const head = ` -compile([export_all, nowarn_export_all]). -include("soter.hrl").` + "\n"

var sources = map[string]string{
	"app": "-module(app)." + head + `
		plain() -> ok.
		nif() -> erlang:nif_error(undef).
		remote() -> other:labelled().
		by_fun() -> lists:foreach(fun(F) -> F() end, [fun other:labelled/0]).
		in_lambda() -> fun() -> ?soter_error(no) end.
		loops() -> lists:sum([]), app:loops().
		`,
	"other":       "-module(other)." + head + "-soter({at_most, 1, counted/0}).\nlabelled() -> ?label(a).\ncounted() -> ok.\n",
	"soter_other": "-module(soter_other)." + head + "labelled() -> not_a_model.\n",
	"soter_queue": "-module(soter_queue)." + head + "-soter_model(partial).\nnew() -> [].\n",
	"soter_io":    "-module(soter_io)." + head + "nl() -> ok.\n",
}

// fetcher serves sources, with soter_queue and soter_io as models, and a module that is damaged.
func fetcher(t *testing.T) func(context.Context, string) (term.Term, error) {
	p := erltest.Sources(t, sources)
	return func(ctx context.Context, name string) (term.Term, error) {
		source, err := p.Module(ctx, name)
		switch {
		case name == "damaged":
			return term.Atom("junk"), nil
		case err == nil && (name == "soter_queue" || name == "soter_io"):
			whole := source.(term.Tuple)
			return term.Tuple{whole[0], whole[1], whole[2].(*term.Map).Put(term.Atom("origin"), term.Atom("model"))}, nil
		}
		return source, err
	}
}

func contracts(t *testing.T, entries string) *contract.Set {
	set, err := contract.Load([]byte("version: 1\ncontracts:\n"+entries), "soter.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// resolve describes the target of a function without arguments.
func resolve(v *link.View, name string) string {
	module, function, _ := strings.Cut(name, ":")
	switch target := v.Resolve(ir.MFA{Module: module, Name: function}); target.Kind {
	case link.Code:
		return "code " + target.Func.Module.Name
	case link.Contracted:
		return "contract " + target.Contract.Function
	case link.Unknown:
		return "unknown: " + target.Why
	case link.Unsupported:
		return "unsupported: " + target.Why
	}
	return "undefined"
}

func checkTargets(t *testing.T, v *link.View, targets map[string]string) {
	t.Helper()
	for name, want := range targets {
		if got := resolve(v, name); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	if v.Err() != nil {
		t.Error(v.Err())
	}
}

func TestNothingIsKnownOfANewerRelease(t *testing.T) {
	loader := link.NewLoader(fetcher(t))
	loader.Release = ir.NewestRelease + 1
	checkTargets(t, loader.View(t.Context(), contracts(t, "")), map[string]string{
		"app:plain":   "code app",
		"queue:new":   "unsupported: queue:new/0 on OTP 30: this version of the plugin knows queue only up to OTP 29",
		"os:getpid":   "unsupported: os:getpid/0 on OTP 30",
		"erlang:date": "contract erlang:date/0",
	})
}

func TestResolve(t *testing.T) {
	checkTargets(t, link.NewLoader(fetcher(t)).View(t.Context(), contracts(t, "")), map[string]string{
		"app:plain":        "code app",
		"app:absent":       "undefined",
		"app:nif":          "unknown: app:nif/0 is native code",
		"absent:f":         "unknown: there is no code for module absent",
		"damaged:f":        "unsupported: module damaged cannot be read",
		"other:labelled":   "code other",
		"soter:any_bool":   "code soter",
		"queue:new":        "code soter_queue",
		"queue:absent":     "undefined",
		"io:nl":            "code soter_io",
		"io:columns":       "contract io:columns/0",
		"io:request":       "unsupported: the model of io does not cover io:request/0",
		"erlang:processes": "unknown: erlang:processes/0 may do anything",
	})
}

func TestUserContractsComeFirstAndHideNoAnnotation(t *testing.T) {
	set := contracts(t, "  app:* other:* absent:* io:nl/0: {}\n")
	checkTargets(t, link.NewLoader(fetcher(t)).View(t.Context(), set), map[string]string{
		"app:plain": "contract app:*", "app:nif": "contract app:*", "app:loops": "contract app:*",
		"absent:f": "contract absent:*", "io:nl": "contract io:nl/0",
		"app:remote": "code app", "app:by_fun": "code app", "app:in_lambda": "code app",
		"other:labelled": "code other", "other:counted": "code other",
	})
}

func TestViewsShareModulesAndKeepTheirOwnRecords(t *testing.T) {
	fetch, set := fetcher(t), contracts(t, "")
	var fetches atomic.Int32
	loader := link.NewLoader(func(ctx context.Context, name string) (term.Term, error) {
		fetches.Add(1)
		return fetch(ctx, name)
	})
	views := make([]*link.View, 8)
	var wg sync.WaitGroup
	for i := range views {
		views[i] = loader.View(t.Context(), set)
		wg.Add(1)
		go func() { defer wg.Done(); resolve(views[i], "app:plain") }()
	}
	wg.Wait()
	resolve(views[0], "absent:f")
	if asked := views[1].Asked(); !slices.Equal(asked, []string{"app", "soter_app"}) || fetches.Load() != 4 {
		t.Errorf("asked for %v, with %d fetches in all", asked, fetches.Load())
	}
	if loaded := views[0].Loaded(); len(loaded) != 1 || loaded[0] != views[1].Module("app") {
		t.Errorf("loaded %v", loaded)
	}
}

func TestFailureToFetchEndsOneViewOnly(t *testing.T) {
	loader, set := link.NewLoader(fetcher(t)), contracts(t, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	cancelled := loader.View(ctx, set)
	if got := resolve(cancelled, "app:plain"); !strings.HasPrefix(got, "unsupported") || !errors.Is(cancelled.Err(), context.Canceled) {
		t.Errorf("got %s and %v", got, cancelled.Err())
	}
	checkTargets(t, loader.View(t.Context(), set), map[string]string{"app:plain": "code app"})
}
