package explore

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

func TestFindsEveryKnownBug(t *testing.T) {
	for _, s := range corpus(t, "programs/*/*_bug.erl", "twins/*_bug.erl") {
		if slices.Contains(s.module.Checks, check.Unreceived) || slices.Contains(s.module.Checks, check.BadSend) {
			continue // these may need the prover's word
		}
		if searcher, _ := s.search(Options{}, ample); len(searcher.closed) != len(s.goals()) {
			t.Errorf("%s: %d of %d goals are broken: %+v", s.module.Name, len(searcher.closed), len(s.goals()), searcher.Progress())
		}
	}
}

func TestBreaksNoSafeProgram(t *testing.T) {
	for _, s := range corpus(t, "programs/*/*_ok.erl") {
		if _, found := s.search(Options{}, modest); len(found) > 0 {
			t.Errorf("%s is broken: %+v", s.module.Name, found[0].Fault)
		}
	}
}

func TestBounds(t *testing.T) {
	checkVerdicts(t, Options{}, []searchCase{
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

func TestTriesTheNumbersAtWhichASegmentWraps(t *testing.T) {
	checkVerdicts(t, Options{}, []searchCase{
		{"a byte", broken, `main() -> N = ?any_nat(), <<B>> = <<N>>, ?soter_assert(B =:= N).`},
		{"a size with a unit", broken, `main() -> N = ?any_nat(), ?soter_assert(N =:= binary:decode_unsigned(<<N:4/unit:8>>)).`},
		{"a sign", broken, `main() -> N = ?any_nat(), <<S:16/signed>> = <<N:16>>, ?soter_assert(S >= 0 orelse N > 2 * abs(S)).`},
		{"a word", broken, `main() -> N = ?any_nat(), <<W:64>> = <<N:64>>, ?soter_assert(W =:= N).`},
		{"a count of rounds", broken,
			`main() -> lists:foreach(fun(N) -> ?soter_assert(<<N:7>> =/= <<0:7>>) end, lists:seq(1, ?any_nat())).`},
	})
}

func TestDeepBugs(t *testing.T) {
	checkVerdicts(t, Options{}, []searchCase{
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
	checkVerdicts(t, Options{}, append(cases, searchCase{"a loop that repeats its state", exhausted,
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
	checkVerdicts(t, Options{}, []searchCase{
		{"a send to a number", broken, badSend + `main() -> catch ?SoterOneOf([self(), 1]) ! a.`},
		{"a send to a reference", exhausted, badSend + `main() -> make_ref() ! a.`},
		{"a crash of OTP's code under proc_lib", broken, `-soter({check, crash}). main() -> proc_lib:spawn(gen_server, call, [nobody, x]).`},
		{"and one that a timer starts", broken, `-soter({check, crash}). main() -> timer:apply_after(1, lists, nth, [0, []]).`},
		{"a send to an atom, of which only the prover can tell", undecided, badSend + `main() -> catch a ! a.`},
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

func TestAUsersContractIsTrusted(t *testing.T) {
	source := compile(t, `main() -> ok = metrics:count(a), _ = metrics:read(), ?soter_error(reached).`).source
	for contracts, want := range map[string]verdict{
		"metrics:count/1: {returns: ok}\n  metrics:read/0: {returns: integer()}": broken,
		"metrics:*: {returns: ok | error}":                                       undecided,
	} {
		if got, _ := open(t, source, loaderOf(t, source), "m", "version: 1\ncontracts:\n  "+contracts).verdict(Options{}, modest); got != want {
			t.Errorf("%s: %s, want %s", contracts, got, want)
		}
	}
}

func linesOf(found []*Finding) (lines []int) {
	for _, f := range found {
		lines = append(lines, f.At.Pos.Line)
	}
	slices.Sort(lines)
	return lines
}

func TestEachPlaceThatBreaksACheckIsFound(t *testing.T) {
	_, found := compile(t, `
-soter({check, crash}).
main() -> spawn_link(?SoterOneOf([fun a/0, fun b/0])), timer:sleep(infinity).
a() -> error(a).
b() -> lists:nth(2, [x]).`).search(Options{}, ample)
	if got := linesOf(found); !slices.Equal(got, []int{4, 5}) {
		t.Errorf("got the lines %v", got)
	}
}

func TestTheProverSaysWhatIsNeverReceivedOrRegistered(t *testing.T) {
	_, found := compile(t, `
-soter({check, unreceived}). -soter({check, bad_send}).
main() -> P = spawn(fun f/0), P ! wanted, self() ! stray, catch later ! a,
          P ! stray,
          nobody ! a.
f() -> receive wanted -> f() end.`).search(Options{
		Registers: func(name term.Atom) bool { return name == "later" },
		Unreceivable: func(receiver *ir.Instr, message term.Term) bool {
			return receiver != nil && message == term.Term(term.Atom("stray"))
		},
	}, ample)
	if got := linesOf(found); !slices.Equal(got, []int{4, 5}) {
		t.Errorf("got the lines %v", got)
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
				guide = append(guide, Hint{Instr: in, Kind: vm.Send})
			}
		}
	}
	if _, found := s.search(Options{}, modest); len(found) > 0 {
		t.Error("chance opens the lock")
	}
	searcher := New(s.prog, s.main(), Options{})
	if searcher.Follow(t.Context(), guide, modest); len(searcher.Findings(true)) == 0 {
		t.Error("the guide does not open the lock")
	}
}

func TestWhatIsFoundDoesNotDependOnTheCores(t *testing.T) {
	s := corpus(t, "programs/otp/otp_slot_pool_bug.erl")[0]
	outcome := func(cores int) []string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		searcher, found := s.search(Options{}, ample)
		lines := []string{fmt.Sprint(searcher.Spent(), searcher.Progress().Runs)}
		for _, mv := range found[0].schedule {
			lines = append(lines, fmt.Sprint(mv.Kind, mv.Pid.ID(), mv.Channel, mv.Input))
		}
		return lines
	}
	if one, many := outcome(1), outcome(8); !reflect.DeepEqual(one, many) {
		t.Errorf("on one core %v, and on many %v", one, many)
	}
}

func TestARunThatNeedsNoLuckIsPreferred(t *testing.T) {
	_, found := compile(t, `
-soter({check, crash}).
main() -> {ok, S} = gen_server:start(m, [], []), [spawn(fun() -> ok = gen_server:call(S, take) end) || _ <- lists:seq(1, ?any_nat())].
init([]) -> {ok, 3}.
handle_call(take, _, 0) -> {reply, empty, 0};
handle_call(take, _, N) -> {reply, ok, N - 1}.`).search(Options{}, ample)
	if len(found) == 0 || slices.ContainsFunc(found, func(f *Finding) bool { return f.luck > 0 }) {
		t.Errorf("got %d findings, and one needs a time-out", len(found))
	}
}

func TestASearchSaysWhatItDid(t *testing.T) {
	_, progress := compile(t, `
main() -> [spawn(fun() -> ?soter_assert(N > 0) end) || N <- lists:seq(1, ?any_nat())].`).verdict(Options{}, modest)
	if progress.CompleteUpTo < 3 || progress.Runs == 0 || len(progress.Stops) > 0 {
		t.Errorf("got %+v", progress)
	}
	_, progress = compile(t, `
main() -> ?soter_assert(?any_bool() orelse
                        is_port(open_port({spawn, "x"}, []))).`).verdict(Options{}, modest)
	if stops := progress.Stops; progress.CompleteUpTo != -1 || len(stops) != 1 || stops[0].At.Pos.Line != 3 || !strings.Contains(stops[0].What, "open_port/2") {
		t.Errorf("got %+v", progress)
	}
}

// A trap that no run can be shown for must stop a run, call a module that is missing, or need the prover's word.
func TestFindsTheBugsOfTheTraps(t *testing.T) {
	found := 0
	subjects := corpus(t, "traps/*_bug.erl")
	for _, s := range subjects {
		switch got, progress := s.verdict(Options{}, ample/20); {
		case got == broken:
			found++
		case got == exhausted:
			t.Errorf("%s is proved", s.module.Name)
		case len(progress.Stops) > 0 || strings.Contains(progress.Obstacle, "missing function"):
		case !slices.Contains(s.module.Checks, check.Unreceived) && !slices.Contains(s.module.Checks, check.BadSend):
			t.Errorf("%s is not found: %+v", s.module.Name, progress)
		}
	}
	if t.Logf("found %d of %d", found, len(subjects)); found < len(subjects)/2 {
		t.Error("most traps stop the search")
	}
}

func TestACallOnALargeTableCostsItsRows(t *testing.T) {
	const rows = 5000
	s := compile(t, fmt.Sprintf(`main() -> T = ets:new(t, []), ets:insert(T, [{I} || I <- lists:seq(1, %d)]), loop(T).
		loop(T) -> ets:select_count(T, [{{a}, [], [true]}, {'_', [], [false]}]), ?any_bool(), loop(T).`, rows))
	r := newSetting(s.prog, s.main(), Options{}, vm.Needs{}).newRunner(vm.Config{})
	for r.start(); r.Entry().Domain() == nil; {
		r.play(r.moves()[0])
	}
	before := r.Steps
	for range 2 {
		r.play(r.moves()[0])
	}
	if cost := r.Steps - before; cost < rows {
		t.Errorf("a traversal of %d rows cost %d steps", rows, cost)
	}
}
