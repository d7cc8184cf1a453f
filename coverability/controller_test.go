package coverability_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/nettest"
)

type (
	ranges = []coverability.Range
	forms  = []coverability.Form
)

func between(lo, hi int64) coverability.Range { return coverability.Range{Lo: lo, Hi: hi} }
func upFrom(lo int64) coverability.Range      { return between(lo, math.MaxInt64) }
func anyInteger() coverability.Range          { return upFrom(math.MinInt64) }

func plus(variable int, offset int64) coverability.Form {
	return coverability.Form{Variable: variable, Offset: offset}
}

// controlled is a question about a net with a controller.
type controlled struct {
	*nettest.Builder
	coverability.Controller
	target coverability.Target
}

func newControlled(initial string) *controlled {
	return &controlled{
		Builder:    nettest.NewBuilder(initial),
		Controller: coverability.Controller{Registers: map[int]ranges{}, Moves: map[int]coverability.Move{}},
	}
}

func (q *controlled) place(name string) int { return q.Arcs(name)[0].Place }

func (q *controlled) control(name string, registers ...coverability.Range) {
	q.Registers[q.place(name)] = registers
}

func (q *controlled) move(rule string, variables ranges, assign ...coverability.Form) {
	q.Moves[len(q.Transitions)] = coverability.Move{Variables: variables, Assign: assign}
	q.Rule("%s", rule)
}

func (q *controlled) asking(alternatives ...string) *controlled {
	q.target = nil
	for _, names := range alternatives {
		q.target = append(q.target, q.Arcs(names))
	}
	return q
}

func (q *controlled) refute(t testing.TB, opts coverability.Options) ([]coverability.Balance, bool) {
	t.Helper()
	balances, refuted, err := coverability.Refute(context.Background(), &q.Net, q.Controller, q.target, opts)
	if err != nil {
		t.Fatal(err)
	}
	return balances, refuted
}

func (q *controlled) check(balances []coverability.Balance) error {
	return coverability.CheckBalances(&q.Net, q.Controller, q.target, balances)
}

// countingLock admits a writer when it counts at most so many readers.
func countingLock(readers int64) *controlled {
	q := newControlled("boot")
	q.control("boot")
	q.control("open", upFrom(0))
	q.control("shut")
	q.move("boot -> open", nil, plus(-1, 0))
	q.Rule("-> client")
	q.move("open -> open", ranges{upFrom(0)}, plus(0, 0))
	q.move("open wantRead -> open mayRead", ranges{anyInteger()}, plus(0, 1))
	q.move("open didRead -> open", ranges{upFrom(1)}, plus(0, -1))
	q.move("open wantWrite -> shut mayWrite", ranges{between(0, readers)})
	q.move("shut didWrite -> open", nil, plus(-1, 0))
	for _, kind := range []string{"Read", "Write"} {
		q.Rule("client -> want%s awaits%[1]s", kind)
		q.Rule("awaits%s may%[1]s -> in%[1]s", kind)
		q.Rule("in%s -> did%[1]s client", kind)
	}
	return q.asking("inRead inWrite", "inWrite inWrite")
}

// countedJoin spawns N workers and collects all their replies but so many.
func countedJoin(missed int64, counter coverability.Range) *controlled {
	q := newControlled("boot")
	q.control("boot")
	q.control("spawn", counter, counter)
	q.control("collect", counter)
	q.control("past")
	q.move("boot -> spawn", ranges{upFrom(0)}, plus(0, 0), plus(0, 0))
	q.move("spawn -> spawn working", ranges{upFrom(1), counter}, plus(0, -1), plus(1, 0))
	q.move("spawn -> collect", ranges{between(0, 0), counter}, plus(1, 0))
	q.Rule("working -> reply")
	q.move("collect reply -> collect", ranges{upFrom(1)}, plus(0, -1))
	q.move("collect -> past", ranges{between(missed, missed)})
	return q.asking("working past")
}

// countingSemaphore starts with any number of free permits up to its size.
func countingSemaphore(size int64, holders int) *controlled {
	q := newControlled("serve")
	q.control("serve", between(0, size))
	q.Unbounded = []int{q.place("client")}
	q.move("serve client -> serve holder", ranges{upFrom(1)}, plus(0, -1))
	q.move("serve holder -> serve client", ranges{anyInteger()}, plus(0, 1))
	q.target = q.AtLeast(holders, "holder")
	return q
}

// wideLock is a counting lock of a realistic size. Its server has many states
// with up to four registers, and its clients have many. If it is faulty, only
// its last state admits a writer too early.
func wideLock(states, clientStates int, faulty bool) *controlled {
	q, r := countingLock(0), rand.New(rand.NewPCG(1, 2))
	registers := ranges{upFrom(0), between(0, 7), anyInteger(), upFrom(1)}
	name := func(i int) string { return fmt.Sprint("state", i) }
	size := func(i int) int { return 1 + i%4 }
	link := func(i, j int, takes, gives string, change int64) {
		assign := forms{plus(0, change)}
		for k := 1; k < size(j); k++ {
			if assign = append(assign, plus(-1, 1)); k < size(i) {
				assign[k] = plus(k, r.Int64N(2))
			}
		}
		q.move(fmt.Sprintln(name(i), takes, "->", name(j), gives), registers[:size(i)], assign...)
	}
	client := func(kind string, i int) string { return fmt.Sprint(kind, i%clientStates) }
	q.move("open -> state0", registers[:1], plus(0, 0))
	for i := range states {
		q.control(name(i), registers[:size(i)]...)
		q.move(name(i)+" -> open", registers[:size(i)], plus(0, 0))
		link(i, (i+1)%states, client("note", r.Int()), "", 0)
		for range 3 {
			link(i, r.IntN(states), client("idle", r.Int()), client("busy", r.Int()), 1)
			link(i, r.IntN(states), client("busy", r.Int()), client("idle", r.Int()), -1)
		}
	}
	q.Rule("client -> idle0")
	for i := range clientStates {
		q.Rule("%s -> %s %s", client("idle", i), client("idle", i+1), client("note", r.Int()))
		q.Rule("%s -> inRead", client("busy", i))
		for range 4 {
			q.Rule("%s %s -> %s", client("busy", i), client("note", r.Int()), client("busy", r.Int()))
			q.Rule("%s %s -> %s", client("idle", i), client("note", r.Int()), client("idle", r.Int()))
		}
	}
	if faulty {
		q.move(name(states-1)+" -> shut mayWrite", append(ranges{between(0, 1)}, registers[1:]...))
	}
	return q
}

// plantedBalance is a random net that keeps one balance with uneven weights, so
// that little of it can be simplified. Its target is just past the limit, or at
// the limit if it is faulty.
func plantedBalance(states, places, rules int, faulty bool) *controlled {
	q, r := newControlled("s0"), rand.New(rand.NewPCG(3, 4))
	for i := range states {
		q.control(fmt.Sprint("s", i), between(0, 20), upFrom(0))
	}
	weight := func(place int) int64 { return int64(place % 3) }
	for i := range rules {
		from, to := i%places, (i+1+r.IntN(4))%places
		rule := fmt.Sprintf("s%d p%d -> s%d p%d", i%states, from, (i+1+i/states%5)%states, to)
		if i < places {
			to = (i + 1) % places
			rule = fmt.Sprintf("s%d p%d -> s%d p%d", i%states, from, (i+1)%states, to)
		}
		q.move(rule, ranges{between(r.Int64N(3), 20), upFrom(0)}, plus(0, weight(from)-weight(to)), plus(1, r.Int64N(2)))
	}
	q.Rule("-> p0")
	if q.target = q.AtLeast(21, "p1"); faulty {
		q.target = q.AtLeast(20, "p1")
	}
	return q
}

func TestCountsAreRefutedAndTheirTwinsAreNot(t *testing.T) {
	for name, twins := range map[string][2]*controlled{
		"lock":                {countingLock(0), countingLock(1)},
		"join":                {countedJoin(0, upFrom(0)), countedJoin(1, upFrom(0))},
		"join of any integer": {countedJoin(0, anyInteger()), countedJoin(1, anyInteger())},
		"join of few":         {countedJoin(0, between(0, 9)), countedJoin(1, between(0, 9))},
		"join of huge bounds": {countedJoin(0, between(-1<<62, 1<<62)), countedJoin(1, between(-1<<62, 1<<62))},
		"semaphore":           {countingSemaphore(1000, 1001), countingSemaphore(1000, 1000)},
		"large semaphore":     {countingSemaphore(1e6, 1e6+1), countingSemaphore(1e6, 1e6)},
		"planted":             {plantedBalance(20, 40, 200, false), plantedBalance(20, 40, 200, true)},
		"wide lock":           {wideLock(200, 130, false), wideLock(200, 130, true)},
	} {
		t.Run(name, func(t *testing.T) {
			safe, twin := twins[0], twins[1]
			balances, refuted := safe.refute(t, coverability.Options{})
			if err := safe.check(balances); !refuted || err != nil {
				t.Fatalf("refuted is %v, and the check says %v", refuted, err)
			}
			if again, _ := safe.refute(t, coverability.Options{}); !reflect.DeepEqual(again, balances) {
				t.Errorf("first %v, then %v", balances, again)
			}
			if _, refuted := twin.refute(t, coverability.Options{}); refuted {
				t.Error("the twin is refuted")
			}
			if twin.check(balances) == nil {
				t.Error("the balances pass for the twin")
			}
		})
	}
}

func TestControllerSemantics(t *testing.T) {
	const top, bottom = math.MaxInt64, math.MinInt64
	for name, c := range map[string]struct {
		add     func(q *controlled)
		refuted bool
	}{
		"no move forgets the count": {func(q *controlled) { q.Rule("collect -> collect") }, false},
		"an empty range":            {func(q *controlled) { q.move("spawn -> past", ranges{between(1, 0)}) }, true},
		"a guard out of range":      {func(q *controlled) { q.move("collect -> past", ranges{between(-5, -1)}) }, true},
		"a constant out of range":   {func(q *controlled) { q.move("spawn -> collect", ranges{upFrom(0), upFrom(0)}, plus(-1, -1)) }, true},
		"a rule that is dead":       {func(q *controlled) { q.Rule("never -> working") }, true},
		"an end that keeps the count": {func(q *controlled) {
			q.control("ended", upFrom(0))
			q.move("collect -> ended", ranges{upFrom(0)}, plus(0, 0))
		}, true},
		"one that starts again":  {func(q *controlled) { q.Rule("collect -> gone"); q.Rule("gone -> boot") }, false},
		"a worker after its end": {func(q *controlled) { q.Rule("collect -> gone"); q.asking("gone working") }, false},
		"two control tokens":     {func(q *controlled) { q.asking("spawn past") }, true},
		"no alternative":         {func(q *controlled) { q.asking() }, true},
		"an empty alternative":   {func(q *controlled) { q.asking("working past", "") }, false},
		"the least offset":       {func(q *controlled) { q.move("collect -> collect", ranges{upFrom(0)}, plus(0, bottom)) }, false},
		"values past int64": {func(q *controlled) {
			q.control("far", upFrom(top))
			q.move("collect -> far", ranges{upFrom(top)}, plus(0, top))
			q.Rule("far -> past")
		}, false},
		"an arc of no tokens": {func(q *controlled) {
			q.Transitions = append(q.Transitions, coverability.Transition{Pre: q.AtLeast(0, "never")[0], Post: q.Arcs("working")})
		}, false},
	} {
		q := countedJoin(0, upFrom(0))
		balances, _ := q.refute(t, coverability.Options{})
		c.add(q)
		if _, refuted := q.refute(t, coverability.Options{}); refuted != c.refuted {
			t.Errorf("%s: refuted is %v", name, refuted)
		}
		if !c.refuted && q.check(balances) == nil {
			t.Errorf("%s: the old balances still pass", name)
		}
	}
}

func TestCorruptedBalancesAreRejected(t *testing.T) {
	type balance = coverability.Balance
	q := countingSemaphore(1000, 1001)
	serve, holder, client := q.place("serve"), q.place("holder"), q.place("client")
	weigh := func(place int, weight int64) func(*balance) {
		return func(b *balance) { b.Weights = append(b.Weights, coverability.Arc{Place: place, Tokens: weight}) }
	}
	for _, c := range []struct {
		corrupt func(*balance)
		want    string
	}{
		{func(*balance) {}, "<nil>"},
		{func(b *balance) { b.Limit-- }, "at the start"},
		{func(b *balance) { b.Limit++ }, "no balance excludes it with the control token on no control place"},
		{func(b *balance) { b.Weights[0].Tokens++ }, "transition 0 does not keep it"},
		{func(b *balance) { b.Coefficients = nil }, "transition 0 does not keep it"},
		{func(b *balance) { b.Coefficients[serve][0], b.Limit = -2, 2000 }, "transition 1 does not keep it"},
		{func(b *balance) { b.Coefficients[serve][0] = math.MinInt64 }, "at the start"},
		{func(b *balance) { b.Coefficients[serve] = []int64{-1, 0} }, "with 2 registers"},
		{func(b *balance) { b.Coefficients[holder] = nil }, "is no control place"},
		{func(b *balance) { weigh(serve, 1)(b); b.Limit++ }, "no balance excludes"},
		{weigh(client, 1), "unbounded place"},
		{weigh(client, -1), "negative weight"},
		{weigh(holder, 0), "two weights"},
		{weigh(99, 1), "not among"},
	} {
		b := balance{Weights: q.Arcs("holder"), Coefficients: map[int][]int64{serve: {-1}}, Limit: 1000}
		c.corrupt(&b)
		if err := q.check([]balance{b}); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%v: got %v, want %q", b, err, c.want)
		}
	}
	if q.check(nil) == nil {
		t.Error("no evidence passes")
	}
}

func TestBadControllersAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(q *controlled){
		"control places: place 99":  func(q *controlled) { q.Registers[99] = nil },
		"control places: place -1":  func(q *controlled) { q.Registers[-1] = nil },
		"moves: transition 99":      func(q *controlled) { q.Moves[99] = coverability.Move{} },
		"2 tokens on control":       func(q *controlled) { q.Initial = q.Arcs("boot past") },
		`"past" is unbounded`:       func(q *controlled) { q.Unbounded = []int{q.place("past")} },
		`"boot" has an empty range`: func(q *controlled) { q.control("boot", between(1, 0)) },
		"6: it takes or gives more": func(q *controlled) { q.Rule("past past ->") },
		"gives more than one token": func(q *controlled) { q.Rule("-> boot past") },
		"0 variables for the 1":     func(q *controlled) { q.move("collect -> past", nil) },
		"0 forms for the 1":         func(q *controlled) { q.move("past -> collect", nil) },
		"variable 0 is not":         func(q *controlled) { q.move("past -> collect", nil, plus(0, 0)) },
		"variable -2 is not":        func(q *controlled) { q.move("past -> collect", nil, plus(-2, 0)) },
		"target: place 99":          func(q *controlled) { q.target[0][0].Place = 99 },
		"transition 0: -1 tokens":   func(q *controlled) { q.Transitions[0].Pre[0].Tokens = -1 },
	} {
		q := countedJoin(0, upFrom(0))
		spoil(q)
		_, refuted, err := coverability.Refute(context.Background(), &q.Net, q.Controller, q.target, coverability.Options{})
		for _, err := range []error{err, q.check(nil)} {
			if refuted || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v and %v, want %q", refuted, err, want)
			}
		}
	}
}

func TestRefuteKeepsToItsLimits(t *testing.T) {
	q := wideLock(20, 10, false)
	if _, refuted := q.refute(t, coverability.Options{Effort: 1e7, Memory: 1 << 24}); !refuted {
		t.Error("not refuted within wide limits")
	}
	for _, opts := range []coverability.Options{{Effort: 1}, {Effort: 5000}, {Memory: 1000}} {
		if _, refuted := q.refute(t, opts); refuted {
			t.Errorf("refuted within %+v", opts)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, refuted, err := coverability.Refute(ctx, &q.Net, q.Controller, q.target, coverability.Options{}); refuted || err != nil {
		t.Errorf("after the context's end: %v, %v", refuted, err)
	}
	if _, _, err := coverability.Refute(ctx, &q.Net, q.Controller, q.target, coverability.Options{Effort: -1}); err == nil {
		t.Error("a negative effort is accepted")
	}
}

func BenchmarkRefute(b *testing.B) {
	for _, faulty := range []bool{false, true} {
		for _, q := range []*controlled{
			wideLock(10, 5, faulty), wideLock(200, 130, faulty),
			plantedBalance(20, 40, 200, faulty), plantedBalance(40, 80, 400, faulty),
		} {
			b.Run(fmt.Sprintf("places=%d/transitions=%d/faulty=%v", len(q.Places), len(q.Transitions), faulty), func(b *testing.B) {
				for b.Loop() {
					if _, refuted := q.refute(b, coverability.Options{}); refuted == faulty {
						b.Fatalf("refuted is %v", refuted)
					}
				}
			})
		}
	}
}
