package machine

import (
	"context"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
	"rebar3_soter/term"
)

const (
	ample  = 20_000_000 // effort that is spent only if a test fails
	modest = 200_000    // effort spent on a safe program
)

// corpus opens the programs of known truth whose names match pattern.
func corpus(t testing.TB, patterns ...string) []subject {
	var subjects []subject
	for _, pattern := range patterns {
		files, _ := filepath.Glob("../../testdata/" + pattern)
		if len(files) == 0 {
			t.Fatalf("no program matches %s", pattern)
		}
		program := erltest.Files(t, files...)
		for _, name := range program.Names {
			subjects = append(subjects, open(t, program, name, ""))
		}
	}
	return subjects
}

func TestFindsEveryKnownBug(t *testing.T) {
	for _, s := range corpus(t, "programs/*/*_bug.erl", "twins/*_bug.erl") {
		_, violations := s.search(Config{}, ample)
		if len(violations) != len(s.goals()) {
			t.Errorf("%s: %d violations of %d goals", s.module.Name, len(violations), len(s.goals()))
		}
		for _, v := range violations {
			const short = 50
			if len(v.Trace) > short {
				t.Errorf("%s: a trace of %d steps", s.module.Name, len(v.Trace))
			}
			for _, step := range v.Trace {
				if step.File != s.module.Name+".erl" || step.Line == 0 || step.Process == "" {
					t.Errorf("%s: the step %+v is not placed in the program", s.module.Name, step)
				}
			}
		}
	}
}

func TestBreaksNoSafeProgram(t *testing.T) {
	for _, s := range corpus(t, "programs/*/*_ok.erl") {
		if _, violations := s.search(Config{}, modest); len(violations) > 0 {
			t.Errorf("%s:\n%s", s.module.Name, traceText(violations[0]))
		}
	}
}

// A verdict is what a search should come to.
type verdict string

const (
	broken    verdict = "broken"
	exhausted verdict = "exhausted" // every run is tried, and none breaks a goal
	undecided verdict = "undecided"
)

func (s subject) verdict(config Config, effort int) (verdict, string) {
	searcher, violations := s.search(config, effort)
	switch {
	case len(violations) > 0:
		return broken, traceText(violations[0])
	case searcher.Exhausted():
		return exhausted, ""
	}
	return undecided, ""
}

type searchCase struct {
	name   string
	want   verdict
	source string
}

func checkVerdicts(t *testing.T, cases []searchCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			effort := modest
			if c.want != undecided {
				effort = ample
			}
			if got, trace := compile(t, c.source).verdict(Config{}, effort); got != c.want {
				t.Errorf("%s, want %s\n%s", got, c.want, trace)
			}
		})
	}
}

func TestRunsObeyErlang(t *testing.T) {
	checkVerdicts(t, []searchCase{
		{"one sender's messages keep their order", exhausted,
			`main() -> S = self(), spawn(fun() -> S ! 1, S ! 2 end), receive X -> ?soter_assert(X =:= 1) end.`},
		{"two senders race", broken,
			`main() -> S = self(), [spawn(fun() -> S ! N end) || N <- [1, 2]], receive X -> ?soter_assert(X =:= 1) end.`},
		{"no time-out while a message matches", exhausted,
			`main() -> self() ! a, receive a -> ok after 0 -> ?soter_error(late) end.`},
		{"a time-out of any length may beat a sender", broken,
			`main() -> S = self(), spawn(fun() -> S ! a end), receive a -> ok after 100000 -> ?soter_error(late) end.`},
		{"timers fire in any order", broken,
			`main() -> erlang:send_after(1, self(), a), erlang:send_after(9999, self(), b), receive X -> ?soter_assert(X =:= a) end.`},
		{"the clock passes a time-out", undecided,
			`main() -> T = erlang:monotonic_time(second), receive a -> ok after 3000 -> ok end,
			           ?soter_assert(erlang:monotonic_time(second) >= T + 3).`},
		{"processes outlive the entry", broken,
			`main() -> S = self(), spawn(fun() -> R = monitor(process, S), receive {_, R, _, _, _} -> ?soter_error(alive) end end).`},
		{"a killed process goes on until the signal arrives", broken,
			`-uncoverable("a >= 2"). main() -> exit(spawn(fun() -> ?label(a) end), kill), ?label(a).`},
		{"but not past its 'DOWN'", exhausted,
			`-uncoverable("a >= 2").
			 main() -> {P, R} = spawn_monitor(fun() -> ?label(a) end), exit(P, kill), receive {_, R, _, _, _} -> ?label(a) end.`},
		{"nor to a later message", exhausted,
			`main() -> P = spawn(fun() -> receive _ -> ?soter_error(alive) end end), exit(P, kill), P ! late.`},
		{"an assertion counts even if it is caught", broken, `main() -> catch ?soter_error(caught).`},
		{"an update of a table can be lost", broken,
			`main() -> T = ets:new(t, [public]), ets:insert(T, {n, 0}),
			           Rs = [element(2, spawn_monitor(fun() -> ets:insert(T, {n, ets:lookup_element(T, n, 2) + 1}) end)) || _ <- [1, 2]],
			           [receive {_, R, _, _, _} -> ok end || R <- Rs], ?soter_assert(ets:lookup(T, n) =:= [{n, 2}]).`},
	})
}

func TestBounds(t *testing.T) {
	checkVerdicts(t, []searchCase{
		{"a region lasts through tail calls", broken,
			`-soter({at_most, 1, f/0}). main() -> spawn(fun f/0), f(). f() -> g(). g() -> ok.`},
		{"a bound of zero", broken, `-uncoverable("a >= 0"). main() -> ok. f() -> ?label(a).`},
		{"a nested call counts once", exhausted,
			`-soter({at_most, 1, f/1}). main() -> f(3). f(0) -> 0; f(N) -> 1 + f(N - 1).`},
		{"an exception leaves a region", exhausted,
			`-soter({at_most, 1, f/0}). main() -> catch f(), spawn(fun f/0), receive after infinity -> ok end. f() -> throw(out).`},
		{"hibernation does not", broken,
			`-soter({at_most, 1, f/1}).
			 main() -> spawn(m, f, [self()]) ! wake, receive woken -> f(self()) end.
			 f(P) -> erlang:hibernate(erlang, send, [P, woken]).`},
		{"a mailbox fills while its reader is slow", broken,
			`-soter({mailbox, 1, f/0}). main() -> P = spawn(fun f/0), P ! a, P ! b. f() -> receive _ -> f() end.`},
		{"a mailbox counts from before it is named", broken,
			`-uncoverable("box >= 2"). main() -> [self() ! X || X <- [a, b]], [receive X -> ok end || X <- [a, b]], ?label_mail(box).`},
		{"but conditions must hold together", exhausted,
			`-uncoverable("box >= 1, done >= 1"). main() -> ?label_mail(box), self() ! a, receive a -> ?label(done) end.`},
		{"mailboxes of one name do not add up", exhausted,
			`-uncoverable("box >= 2"). main() -> [spawn(fun() -> ?label_mail(box), self() ! a end) || _ <- [1, 2]].`},
	})
}

func TestNothingIsGuessed(t *testing.T) {
	var cases []searchCase
	for name, expression := range map[string]string{
		"a module without code":        `absent:f()`,
		"an unknown result":            `{ok, _} = file:read_file("f")`,
		"an unknown result compared":   `_ = m:id({os:getpid()} =:= {"1"})`,
		"an unknown result in a BIF":   `catch list_to_binary([os:getpid()])`,
		"an unknown segment":           `catch <<(os:getpid())/binary>>`,
		"an unknown message":           `self() ! os:getpid(), receive [] -> ok; _ -> ok end`,
		"a stack trace":                `try error(a) catch _:_:S -> m:id(length(S)) end`,
		"a format that does not fit":   `io:format(m:id("~s"), [1])`,
		"a BIF that may raise":         `erlang:convert_time_unit(a, m:id(0), b)`,
		"a name of the outside":        `catch stranger ! hello`,
		"a name of OTP's":              `catch register(init, self())`,
		"a table of the outside":       `catch ets:lookup(stranger, key)`,
		"another node":                 `{name, other@host} ! hello`,
		"what a model leaves out":      `catch gen_server:call({global, name}, hello)`,
		"a seeded generator":           `rand:seed(exsss, 1)`,
		"a halt":                       `halt()`,
		"an alias that watches itself": `monitor(process, self(), [{alias, demonitor}])`,
	} {
		cases = append(cases, searchCase{name, undecided, "id(X) -> X. main() -> " + expression + ", ?soter_error(reached)."})
	}
	checkVerdicts(t, append(cases,
		searchCase{"what is only passed on need not be known", broken,
			`main() -> io:format("~p~n", [os:getpid()]), self() ! {a, os:getpid()}, receive {a, _} -> ?soter_error(reached) end.`},
		searchCase{"nor need a formatted text", broken,
			`main() -> self() ! lists:flatten(io_lib:format("~p", [self()])), ?soter_error(reached).`},
		searchCase{"a frozen process does not stop the others", broken,
			`main() -> S = self(), spawn(fun() -> S ! a, absent:f() end), receive a -> ?soter_error(reached) end.`},
		searchCase{"a name that some run registers is the program's", broken,
			`main() -> spawn(fun() -> register(late, self()), receive _ -> ok end end), try late ! a catch _:_ -> ?soter_error(early) end.`},
	))
}

func TestOwnTableCountsATableThatNoRunCreates(t *testing.T) {
	s := compile(t, `main() -> ?soter_assert(ets:whereis(late) =/= undefined), ets:new(late, [named_table]).`)
	searcher := NewSearcher(s.view, s.main(), Config{})
	for _, own := range []term.Atom{"other", "late"} {
		searcher.SetConfig(Config{OwnTable: func(name term.Atom) bool { return name == own }})
		if found := len(searcher.Search(context.Background(), s.goals(), nil, modest)) > 0; found != (own == "late") {
			t.Errorf("the program's table is %s, and violated is %v", own, found)
		}
	}
}

func TestTriesTheNumbersAtWhichASegmentWraps(t *testing.T) {
	checkVerdicts(t, []searchCase{
		{"a byte", broken, `main() -> N = ?any_nat(), <<B>> = <<N>>, ?soter_assert(B =:= N).`},
		{"a size with a unit", broken, `main() -> N = ?any_nat(), ?soter_assert(N =:= binary:decode_unsigned(<<N:4/unit:8>>)).`},
		{"a sign", broken, `main() -> N = ?any_nat(), <<S:16/signed>> = <<N:16>>, ?soter_assert(S >= 0 orelse N > 2 * abs(S)).`},
		{"a word", broken, `main() -> N = ?any_nat(), <<W:64>> = <<N:64>>, ?soter_assert(W =:= N).`},
		{"a count of rounds", broken,
			`main() -> lists:foreach(fun(N) -> ?soter_assert(<<N:7>> =/= <<0:7>>) end, lists:seq(1, ?any_nat())).`},
	})
}

func TestOwnNameDecidesWhatAnUnusedNameMeans(t *testing.T) {
	s := compile(t, `main() -> ?soter_assert(is_pid(whereis(name))).`)
	searcher := NewSearcher(s.view, s.main(), Config{})
	for _, own := range []bool{false, true} {
		searcher.SetConfig(Config{OwnName: func(term.Atom) bool { return own }})
		if found := len(searcher.Search(context.Background(), s.goals(), nil, modest)) > 0; found != own {
			t.Errorf("OwnName says %v, and violated is %v", own, found)
		}
	}
}

func TestAUsersContractIsTrusted(t *testing.T) {
	program := compile(t, `main() -> ok = metrics:count(a), _ = metrics:read(), ?soter_error(reached).`).program
	for contracts, want := range map[string]verdict{
		"metrics:count/1: {returns: ok}\n  metrics:read/0: {returns: integer()}": broken,
		"metrics:*: {returns: ok | error}":                                       undecided,
	} {
		if got, _ := open(t, program, "m", "version: 1\ncontracts:\n  "+contracts).verdict(Config{}, modest); got != want {
			t.Errorf("%s: %s, want %s", contracts, got, want)
		}
	}
}

func TestDeepBugs(t *testing.T) {
	checkVerdicts(t, []searchCase{
		{"a number just past a constant", broken, `main() -> N = ?any_nat(), ?soter_assert(N =< 86400).`},
		{"an argument shaped like a pattern", broken, `main({set, #{key := [N | _]}}) when N > 40 -> ?soter_error(big); main(_) -> ok.`},
		{"a binary shaped like a pattern", broken, `main(<<"GET ", _:8, _/binary>>) -> ?soter_error(get); main(_) -> ok.`},
		{"a throw of dice", broken, `main() -> ?soter_assert(rand:uniform(1000) =/= 777).`},
		{"hundreds of processes", broken,
			`-soter({at_most, 300, f/1}).
			 main() -> S = spawn(fun s/0), [spawn(fun() -> S ! self(), receive go -> f(S) end end) || _ <- lists:seq(1, ?any_nat())].
			 s() -> receive P -> P ! go, s() end. f(_) -> ok.`},
		{"a long streak of one choice", broken,
			`main() -> go(0). go(25) -> ?soter_error(far); go(N) -> ?SoterChoice(fun() -> ok end, fun() -> go(N + 1) end).`},
		{"the end of a long computation", broken, `main() -> go(100000). go(0) -> ?soter_error(done); go(N) -> go(N - 1).`},
	})
}

func TestSurvivesRunawayPrograms(t *testing.T) {
	var cases []searchCase
	for name, loop := range map[string]string{
		"a counter":        `loop(X) -> loop(X + 1).`,
		"a deep stack":     `loop(X) -> [X | loop(X)].`,
		"a doubling tuple": `loop(X) -> _ = m:id(X =:= {X}), self() ! X, loop({X, X}).`,
		"a doubling list":  `loop(0) -> loop([0]); loop(X) -> loop(X ++ X).`,
		"a doubling fun":   `loop(X) -> put(X, X), loop(fun() -> {X, X} end).`,
		"a huge number":    `loop(X) -> loop(X * X + 2).`,
		"a huge binary":    `loop(0) -> loop(<<0>>); loop(X) -> loop(<<X/binary, X/binary>>).`,
		"a fork bomb":      `loop(X) -> spawn(fun() -> loop(X) end), loop(X).`,
		"a flood":          `loop(X) -> self() ! X, loop(X).`,
		"endless inputs":   `loop(X) -> loop(X + ?SoterOneOf([1, 2])).`,
	} {
		const main = `id(X) -> X. main() -> S = self(), spawn(fun() -> loop(0) end), spawn(fun() -> S ! %s end),
			receive X -> ?soter_assert(X =:= good) end. %s`
		cases = append(cases,
			searchCase{name, undecided, fmt.Sprintf(main, "good", loop)},
			searchCase{name + " hides no bug", broken, fmt.Sprintf(main, "bad", loop)})
	}
	checkVerdicts(t, append(cases, searchCase{"a loop that repeats its state", exhausted,
		`-soter({unreachable, f/0}). f() -> ok. main() -> self() ! a, receive a -> ?SoterOneOf([a, b]), main() end.`}))
}

const server = `
main() -> {ok, S} = gen_server:start(m, [], []), gen_server:cast(S, %s).
init([]) -> {ok, 0}.
handle_cast(known, N) -> {noreply, N};
handle_cast({helper, X}, N) -> {noreply, helper(X) + N}.
helper(1) -> 1.`

func TestChecks(t *testing.T) {
	const badSend, crash, unhandled = "-soter({check, bad_send}). ", "-soter({check, crash}). ", "-soter({check, unhandled}). "
	checkVerdicts(t, []searchCase{
		{"a send to a number", broken, badSend + `main() -> catch ?SoterOneOf([self(), 1]) ! a.`},
		{"a send to a reference or a free name", exhausted,
			badSend + `main() -> make_ref() ! a, register(a, self()), unregister(a), catch a ! a.`},
		{"orderly ends", exhausted, crash + `main() -> exit(?SoterOneOf([normal, shutdown, {shutdown, why}])).`},
		{"an uncaught throw", broken, crash + `main() -> throw(normal).`},
		{"a kill", broken, crash + `main() -> exit(spawn(timer, sleep, [infinity]), kill).`},
		{"a cast with a clause", exhausted, unhandled + fmt.Sprintf(server, "known")},
		{"a cast without one", broken, unhandled + fmt.Sprintf(server, "other")},
		{"a missing clause of a helper", exhausted, unhandled + fmt.Sprintf(server, "{helper, 2}")},
		{"a send to a stand-in", undecided, badSend + `main() -> case soter:any(unspecified) of {_, To} -> To ! a; To -> To ! a end.`},
		{"a send to a term that holds one", broken, badSend + `main() -> {to, soter:any(unspecified), now} ! a.`},
		{"a cast of a stand-in", undecided, unhandled + fmt.Sprintf(server, "soter:any(unspecified)")},
		{"a cast that holds one", broken, unhandled + fmt.Sprintf(server, "{put, soter:any(unspecified)}")},
		{"a missing callback", broken, unhandled + fmt.Sprintf(server, "gen_server:call(S, a)")},
	})
}

func TestEachPlaceThatBreaksACheckIsReported(t *testing.T) {
	s := compile(t, `
-soter({check, crash}).
main() -> spawn_link(?SoterOneOf([fun a/0, fun b/0])), timer:sleep(infinity).
a() -> error(a).
b() -> lists:nth(2, [x]).`)
	_, violations := s.search(Config{}, ample)
	var got []string
	for _, v := range violations {
		got = append(got, fmt.Sprintf("%s:%d %s", v.In.Name, v.Pos.Line, v.Text))
	}
	if want := []string{"a:4 a crashes: a", "b:5 b crashes: function_clause"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUnreceived(t *testing.T) {
	s := compile(t, `
-soter({check, unreceived}).
main() -> P = spawn(fun f/0), P ! wanted, self() ! stray,
          P ! stray.
f() -> receive wanted -> f() end.`)
	_, violations := s.search(Config{Unreceivable: func(receiver *ir.Instr, message term.Term) bool {
		return receiver != nil && message == term.Term(term.Atom("stray"))
	}}, ample)
	if len(violations) != 1 || violations[0].Pos.Line != 4 || violations[0].Text != "f can never receive stray" {
		t.Errorf("got %+v", violations)
	}
}

// A combination lock is out of reach without a guide.
func TestAGuideLeadsToARunThatChanceWouldMiss(t *testing.T) {
	const combination = "cabbcacbaabcbcaacbbacabc"
	s := compile(t, `
main() -> Lock = spawn(fun() -> lock("`+combination+`") end), press(Lock).
press(L) -> ?SoterChoice(fun() -> a(L) end, fun() -> b(L) end, fun() -> c(L) end), press(L).
a(L) -> L ! $a. b(L) -> L ! $b. c(L) -> L ! $c.
lock([]) -> ?soter_error(open);
lock([Key | Keys]) -> receive Key -> lock(Keys); _ -> jammed end.`)
	var guide []Hint
	for _, key := range combination {
		for _, in := range s.module.Exports[ir.FuncName{Name: string(key), Arity: 1}].Code {
			if in.Callee.Name == "!" {
				guide = append(guide, Hint{Instr: in, Kind: Send})
			}
		}
	}
	const effort = 50_000
	for _, hints := range [][]Hint{nil, guide} {
		violations := NewSearcher(s.view, s.main(), Config{}).Search(context.Background(), s.goals(), hints, effort)
		if found := len(violations) > 0; found != (hints != nil) {
			t.Errorf("with %d hints, violated is %v", len(hints), found)
		}
	}
}

func TestSearchResumesAndIsDeterministic(t *testing.T) {
	s := corpus(t, "programs/otp/otp_slot_pool_bug.erl")[0]
	_, want := s.search(Config{}, ample)
	searcher := NewSearcher(s.view, s.main(), Config{})
	var got []Violation
	calls := 0
	for ; got == nil && calls < ample/quantum; calls++ {
		got = searcher.Search(context.Background(), s.goals(), nil, quantum)
	}
	if _, again := s.search(Config{}, ample); !reflect.DeepEqual(again, want) {
		t.Errorf("got %v, and then %v", want, again)
	}
	if calls < 2 || got == nil {
		t.Errorf("after %d small calls got %v", calls, got)
	}
}

func TestANewGoalIsSearchedFromTheStart(t *testing.T) {
	s := compile(t, `-uncoverable("a >= 2"). -uncoverable("b >= 1"). main() -> ?label(a), ?label(b).`)
	searcher := NewSearcher(s.view, s.main(), Config{})
	for i, goal := range s.goals() {
		if got := searcher.Search(context.Background(), []Goal{goal}, nil, ample); len(got) != i {
			t.Errorf("%s: %d violations, want %d", goal.Property.Text, len(got), i)
		}
	}
}

func TestSearchEndsWithItsContext(t *testing.T) {
	s := compile(t, `-soter({check, unreceived}). main() -> loop(0). loop(N) -> self() ! N, receive _ -> loop(N + 1) end.`)
	ctx, cancel := context.WithCancel(context.Background())
	sends := 0
	searcher := NewSearcher(s.view, s.main(), Config{Unreceivable: func(*ir.Instr, term.Term) bool {
		sends++
		cancel()
		return false
	}})
	if searcher.Search(ctx, s.goals(), nil, ample); sends == 0 || sends > quantum || searcher.Exhausted() {
		t.Errorf("%d sends, exhausted: %v", sends, searcher.Exhausted())
	}
}

// Random runs neither hash states nor put inputs first, so they check both.
func TestRandomRunsFindNothingThatAFullSearchMissed(t *testing.T) {
	const programs = 80
	compared := 0
	for seed := range uint64(programs) {
		generated := progen.New(seed)
		s := open(t, erltest.Sources(t, map[string]string{generated.Module: generated.Source}), generated.Module, "")
		searcher, violations := s.search(Config{}, modest/2)
		if generated.Safe && len(violations) > 0 {
			t.Errorf("seed %d is safe:\n%s", seed, traceText(violations[0]))
		}
		if !searcher.Exhausted() {
			continue
		}
		compared++
		for spent, random := 0, newSampler(searcher, smallRuns); spent < modest/2; {
			spent += random.advance()
		}
		for _, goal := range s.goals() {
			if searcher.places(goal) > 0 && !slices.ContainsFunc(violations, func(v Violation) bool { return v.Goal == goal }) {
				t.Errorf("seed %d: the full search missed a violation", seed)
			}
		}
	}
	if compared < programs/20 {
		t.Errorf("only %d programs were searched in full", compared)
	}
}

func BenchmarkFindKnownBugs(b *testing.B) {
	for _, s := range corpus(b, "programs/*/*_bug.erl", "twins/*_bug.erl") {
		s.search(Config{}, ample) // loads the modules
		b.Run(strings.TrimSuffix(s.module.Name, "_bug"), func(b *testing.B) {
			for b.Loop() {
				s.search(Config{}, ample)
			}
		})
	}
}

func BenchmarkMillionSteps(b *testing.B) {
	s := corpus(b, "programs/otp/otp_slot_pool_ok.erl")[0]
	s.search(Config{}, modest)
	b.ReportAllocs()
	for b.Loop() {
		s.search(Config{}, 1_000_000)
	}
}
