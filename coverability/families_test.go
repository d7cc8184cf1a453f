package coverability

import (
	"fmt"
	"strings"
	"testing"
)

// builder makes a net from rules such as "a b -> c c".
type builder struct {
	Net
	numbers map[string]int
}

func newBuilder(initial string) *builder {
	b := &builder{numbers: map[string]int{}}
	b.Initial = b.arcs(initial)
	return b
}

func (b *builder) arcs(names string) []Arc {
	var arcs []Arc
	for _, name := range strings.Fields(names) {
		if _, known := b.numbers[name]; !known {
			b.numbers[name], b.Places = len(b.Places), append(b.Places, name)
		}
		arcs = append(arcs, Arc{b.numbers[name], 1})
	}
	return arcs
}

func (b *builder) rule(format string, args ...any) {
	pre, post, _ := strings.Cut(fmt.Sprintf(format, args...), "->")
	b.Transitions = append(b.Transitions, Transition{b.arcs(pre), b.arcs(post)})
}

func (b *builder) atLeast(tokens int, name string) Target {
	return Target{{{b.arcs(name)[0].Place, int64(tokens)}}}
}

// A family has a net for each size, with a safe and an unsafe target. Its
// processes keep their counts in their control states and talk by messages, as
// those of a program do.
type family func(size int) (net *Net, safe, unsafe Target)

var families = []struct {
	name  string
	build family
}{{"pool", pool}, {"readers", readers}, {"barrier", barrier}, {"chain", chain}}

// pool lends its slots to any number of clients. Its count widens to "many"
// above the size, which the state equation alone cannot rule out.
func pool(size int) (*Net, Target, Target) {
	b := newBuilder("main")
	b.rule("main -> spawner free%d", size)
	b.rule("spawner -> spawner idle")
	b.rule("idle -> waiting acquire")
	b.rule("waiting grant -> using")
	b.rule("using -> idle release")
	for n := range size {
		b.rule("free%d acquire -> granting%d", n+1, n)
		b.rule("granting%d -> free%[1]d grant", n)
		b.rule("free%d release -> free%d", n, n+1)
	}
	b.rule("free%d release -> many", size)
	b.rule("many release -> many")
	b.rule("many acquire -> many grant")
	b.rule("many acquire -> free%d grant", size)
	return &b.Net, b.atLeast(size+1, "using"), b.atLeast(size, "using")
}

// readers is a lock for one writer or for so many readers.
func readers(size int) (*Net, Target, Target) {
	b := newBuilder("main")
	b.rule("main -> spawner count0")
	b.rule("spawner -> spawner idle")
	for _, role := range []string{"read", "write"} {
		b.rule("idle -> wait_%s ask_%[1]s", role)
		b.rule("wait_%s may_%[1]s -> %[1]s", role)
		b.rule("%s -> idle end_%[1]s", role)
	}
	b.rule("count0 ask_write -> locked may_write")
	b.rule("locked end_write -> count0")
	for n := range size {
		b.rule("count%d ask_read -> count%d may_read", n, n+1)
		b.rule("count%d end_read -> count%d", n+1, n)
	}
	return &b.Net, Target{b.arcs("read write"), b.arcs("write write")}, b.atLeast(size, "read")
}

// barrier releases its workers once all have arrived.
func barrier(size int) (*Net, Target, Target) {
	b := newBuilder("spawn0")
	for n := range size {
		b.rule("spawn%d -> spawn%d before", n, n+1)
		b.rule("count%d arrived -> count%d", n, n+1)
		b.rule("free%d -> free%d go", n, n+1)
	}
	b.rule("spawn%d -> count0", size)
	b.rule("count%d -> free0", size)
	b.rule("before -> waiting arrived")
	b.rule("waiting go -> after")
	return &b.Net, Target{b.arcs("before after")}, b.atLeast(size, "after")
}

// chain is a ring of distinct processes that pass on one token.
func chain(size int) (*Net, Target, Target) {
	b := newBuilder("spawn0")
	for n := range size {
		b.rule("spawn%d -> spawn%d idle%[1]d", n, n+1)
		b.rule("idle%d token%[1]d -> busy%[1]d holders", n)
		b.rule("busy%d holders -> idle%[1]d token%d", n, (n+1)%size)
	}
	b.rule("spawn%d -> token0", size)
	return &b.Net, b.atLeast(2, "holders"), b.atLeast(1, fmt.Sprint("busy", size-1))
}

func TestFamilies(t *testing.T) {
	for _, f := range families {
		for _, size := range []int{2, 3, 10, 100} {
			net, safe, unsafe := f.build(size)
			if got := solve(t, net, safe).Verdict; got != Safe {
				t.Errorf("%s of %d: the safe target is %v", f.name, size, got)
			}
			if got := solve(t, net, unsafe).Verdict; got != Unsafe {
				t.Errorf("%s of %d: the unsafe target is %v", f.name, size, got)
			}
		}
	}
}

// BenchmarkFamilies includes the reduction and the check of the evidence.
func BenchmarkFamilies(b *testing.B) {
	for _, f := range families {
		for _, verdict := range []Verdict{Safe, Unsafe} {
			for _, size := range []int{10, 100, 1000} {
				b.Run(fmt.Sprintf("%s/%v/%d", f.name, verdict, size), func(b *testing.B) {
					net, target, unsafe := f.build(size)
					if verdict == Unsafe {
						target = unsafe
					}
					for b.Loop() {
						if got := solve(b, net, target).Verdict; got != verdict {
							b.Fatalf("got %v", got)
						}
					}
				})
			}
		}
	}
}
