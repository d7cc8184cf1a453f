package ets

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

var scripts = flag.Int("scripts", 600, "how many generated scripts to run")

// prediction is what one step of a script should do on the VM.
type prediction struct {
	action
	answer, mail term.Term
	inexact      bool
}

// script generates steps for as long as the state of the real tables is certain.
func script(seed, release int) (steps []prediction) {
	w := &world{release: release}
	g := generator{rand.New(rand.NewPCG(uint64(seed), 1)), w}
	for len(steps) < 80 {
		before := *w
		a := g.action()
		answer, out := w.do(a)
		if answer == nil || out.isOpen() && slices.ContainsFunc(out.Accesses, func(a Access) bool { return a.Write }) {
			*w = before
			continue
		}
		if out.isOpen() {
			w.more = nil
		}
		mail := make([]term.Term, 3)
		for i := range mail {
			var messages []term.Term
			for _, m := range out.Messages {
				if m.To == pid(i+1) {
					messages = append(messages, named(m.Value))
				}
			}
			mail[i] = term.List(messages...)
		}
		steps = append(steps, prediction{a, answer, term.List(mail...), out.isOpen()})
	}
	return steps
}

// agrees compares an answer with the VM's. An inexact selection still has the right elements.
func (p prediction) agrees(real tuple) bool {
	if !p.inexact {
		return term.Equal(tuple{p.answer, p.mail}, real)
	}
	if len(p.args) != 2 || !strings.HasPrefix(p.name, "select") && !strings.HasPrefix(p.name, "match") || holdsMap(p.args[1]) {
		return true
	}
	sorted := func(answer term.Term) term.Term {
		elems, _ := term.Slice(answer.(tuple)[1])
		slices.SortFunc(elems, term.CompareExact)
		return term.List(elems...)
	}
	return comparesIdentities(p.args[1]) || term.Equal(sorted(p.answer), sorted(real[0]))
}

func holdsMap(t term.Term) bool {
	return !term.Walk(t, func(part term.Term) bool { return part.Type() != term.TypeMap })
}

func comparesIdentities(spec term.Term) bool {
	return !term.Walk(spec, func(part term.Term) bool {
		a, _ := part.(atom)
		return !slices.Contains([]atom{"<", ">", "=<", ">=", "min", "max"}, a)
	})
}

func TestGeneratedCallsAgreeWithTheVM(t *testing.T) {
	vm := erltest.Files(t, "testdata/ets_oracle.erl")
	release, err := vm.Eval("ets_oracle", "release")
	if err != nil {
		t.Fatal(err)
	}
	exact, failures := map[string]int{}, map[string]int{}
	for seed := range *scripts {
		steps := script(seed, int(release.(term.Int)))
		var actions []term.Term
		for _, s := range steps {
			actions = append(actions, s.term())
		}
		reply, err := vm.Eval("ets_oracle", "run", term.List(term.List(actions...)))
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		answers, _ := term.Slice(reply.(*term.Cons).Head)
		for i, s := range steps {
			if !s.agrees(answers[i].(tuple)) {
				if failures[s.name]++; failures[s.name] <= 3 {
					t.Errorf("seed %d, step %d: %s\n got %s\n VM  %s\n in  %s", seed, i, term.Format(actions[i]),
						term.Format(tuple{s.answer, s.mail}), term.Format(answers[i]), replay(steps[:i], int(release.(term.Int))))
				}
				break
			}
			if answer, _ := s.answer.(tuple); !s.inexact && len(answer) > 0 && answer[0] == atom("value") {
				exact[s.name]++
			}
		}
	}
	for s := range natives {
		name := ir.MFA{Module: "ets", Name: s.name, Arity: s.arity}
		if builtin.Describe(name) == nil {
			t.Errorf("%s has no row", name)
		}
		if slices.Contains(calledNames, s.name) && !builtin.Lacks(int(release.(term.Int)), name) && exact[s.name] < 10 {
			t.Errorf("%s succeeded exactly only %d times", s.name, exact[s.name])
		}
	}
}

func replay(steps []prediction, release int) string {
	w := &world{release: release}
	for _, s := range steps {
		w.do(s.action)
	}
	return dump(w.DB)
}

// dump writes out all that db holds.
func dump(db DB) string {
	var out strings.Builder
	for id, t := range db.tables.All() {
		fmt.Fprint(&out, id, t.name, t.owner, t.firstProtection, t.TableOptions)
		for _, r := range t.rows.All() {
			out.WriteString(term.Format(term.List(r.objects...)))
		}
		for pid, count := range t.fixers.All() {
			fmt.Fprint(&out, " fixed ", pid, count)
		}
		for key := range t.deleted.All() {
			fmt.Fprint(&out, " deleted ", term.Format(key))
		}
	}
	for ref, s := range db.handles.All() {
		if fmt.Fprint(&out, ref); s != nil {
			out.WriteString(term.Format(s.source))
		}
	}
	return out.String()
}

func conflict(a, b []Access) bool {
	return slices.ContainsFunc(a, func(x Access) bool {
		return slices.ContainsFunc(b, func(y Access) bool {
			return x.Object == y.Object && (x.Write || y.Write) && (x.Part == y.Part || x.Part == 0 || y.Part == 0)
		})
	})
}

func TestCallsWithoutAConflictCommute(t *testing.T) {
	// Each process has its own references, and dies only in name, since Alive is the machine's concern.
	perform := func(w world, a action) (world, string, []Access) {
		refs, dead, more := w.refs, w.dead, w.more
		w.refs += 1000 * a.who
		answer, out := w.do(a)
		w.refs, w.dead, w.more = refs, dead, more
		return w, fmt.Sprint(term.Format(term.List(answerOrNil(answer))), out.Messages, out.isOpen()), out.Accesses
	}
	writers := 0
	for seed := range *scripts / 3 {
		w := &world{release: builtin.NewestRelease}
		g := generator{rand.New(rand.NewPCG(uint64(seed), 2)), w}
		for range 100 {
			a, b := g.action(), g.action()
			b.who = a.who%3 + 1
			afterA, resultA, accessesA := perform(*w, a)
			afterB, resultB, accessesB := perform(*w, b)
			if !conflict(accessesA, accessesB) {
				ab, laterB, _ := perform(afterA, b)
				ba, laterA, _ := perform(afterB, a)
				if resultA != laterA || resultB != laterB || ab.Hash() != ba.Hash() || dump(ab.DB) != dump(ba.DB) {
					t.Fatalf("seed %d: %s and %s do not commute in %s", seed, term.Format(a.term()), term.Format(b.term()), dump(w.DB))
				}
				if afterA.Hash() != w.Hash() && afterB.Hash() != w.Hash() {
					writers++
				}
			}
			w.do(a)
		}
	}
	if writers < 50 {
		t.Errorf("only %d pairs of writes were independent", writers)
	}
}

func answerOrNil(answer term.Term) term.Term {
	if answer == nil {
		return term.Nil{}
	}
	return answer
}

func TestHashesAreEqualJustWhenContentsAre(t *testing.T) {
	contents, hashes := map[uint64]string{}, map[string]uint64{}
	for seed := range *scripts / 4 {
		w := &world{release: builtin.NewestRelease}
		g := generator{rand.New(rand.NewPCG(uint64(seed), 3)), w}
		for range 100 {
			before, was := w.DB, dump(w.DB)
			w.do(g.action())
			if dump(before) != was {
				t.Fatalf("seed %d: a call changed an earlier DB", seed)
			}
			now := dump(w.DB)
			if other, seen := contents[w.Hash()]; seen && other != now {
				t.Fatalf("one hash for %s and %s", other, now)
			}
			if other, seen := hashes[now]; seen && other != w.Hash() {
				t.Fatalf("two hashes for %s", now)
			}
			contents[w.Hash()], hashes[now] = now, w.Hash()
		}
	}
}

// placeholder is a value that is not known.
type placeholder struct{ identity }

func (placeholder) Type() term.Type { panic(placeholder{}) }

func TestAValueThatIsNotKnownMayBeStoredButIsNoKey(t *testing.T) {
	w := &world{release: builtin.NewestRelease}
	w.do(action{1, "new", tuple{atom("t"), term.Nil{}}})
	stops := func(name string, arg term.Term) (stopped bool) {
		defer func() { stopped = recover() == any(placeholder{}) }()
		c := w.caller(1)
		c.Hash = func(term.Term) uint64 { return 1 }
		out, err := Call(w.DB, c, name, tuple{ref(1), arg})
		if w.DB = out.DB; err != nil {
			t.Error(err)
		}
		return false
	}
	if !stops("lookup", tuple{placeholder{}}) || !stops("insert", tuple{tuple{placeholder{}}}) {
		t.Error("it passes for a key of an empty table")
	}
	if stops("insert", tuple{atom("k"), placeholder{}}) || stops("lookup", atom("k")) || stops("match_object", atom("_")) {
		t.Error("it cannot be stored and read")
	}
	if !stops("match_object", tuple{atom("k"), atom("v")}) {
		t.Error("it passes for no match")
	}
}

func TestATraversalThatAWriterCanOvertakeIsInexact(t *testing.T) {
	for _, c := range []struct {
		options term.Term
		inexact bool
	}{
		{term.List(atom("public")), false},
		{term.List(tuple{atom("write_concurrency"), term.True}), false},
		{term.List(atom("public"), tuple{atom("write_concurrency"), term.True}), true},
	} {
		w := &world{release: builtin.NewestRelease}
		w.do(action{1, "new", tuple{atom("t"), c.options}})
		for _, a := range []action{{1, "match", tuple{ref(1), atom("_")}}, {1, "first", tuple{ref(1)}}} {
			if _, out := w.do(a); out.isOpen() != c.inexact {
				t.Errorf("%s with %s: inexact is %v", a.name, term.Format(c.options), out.isOpen())
			}
		}
	}
}

func TestAllListsEachTable(t *testing.T) {
	w := &world{release: builtin.NewestRelease}
	_, created := w.do(action{1, "new", tuple{atom("t"), term.List(atom("named_table"))}})
	w.do(action{2, "new", tuple{atom("u"), term.Nil{}}})
	if _, out := w.do(action{3, "all", nil}); !term.Equal(out.Value, term.List(atom("t"), ref(2))) || !conflict(out.Accesses, created.Accesses) {
		t.Errorf("got %s, with %v", term.Format(out.Value), out.Accesses)
	}
}

func BenchmarkCalls(b *testing.B) {
	for _, size := range []int{100, 100_000} {
		w := &world{release: builtin.NewestRelease}
		w.do(action{1, "new", tuple{atom("t"), term.List(atom("ordered_set"))}})
		for i := range size {
			w.do(action{1, "insert", tuple{ref(1), tuple{tuple{term.Int(i), term.Int(0)}, term.Int(0)}}})
		}
		key, c := tuple{term.Int(size / 2), term.Int(0)}, w.caller(1)
		c.Hash = func(term.Term) uint64 { return 1 }
		for name, arg := range map[string]term.Term{
			"insert": tuple{key, term.Int(1)}, "lookup": key, "next": key, "match": tuple{tuple{key[0], atom("_")}, atom("$1")},
		} {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				for b.Loop() {
					if _, err := Call(w.DB, c, name, tuple{ref(1), arg}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func (o Outcome) isOpen() bool { return o.Inexact || o.Listing != nil }
