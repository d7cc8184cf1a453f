package ets

import (
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"rebar3_soter/term"
)

// generator makes calls that are mostly valid, over few keys.
type generator struct {
	*rand.Rand
	*world
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) rarely() bool { return g.IntN(25) == 0 }

func (g generator) several(most int, one func() term.Term) []term.Term {
	terms := make([]term.Term, g.IntN(most+1))
	for i := range terms {
		terms[i] = one()
	}
	return terms
}

func (g generator) small() term.Term { return term.Int(g.IntN(4)) }
func (g generator) pid() term.Term   { return pid(1 + g.IntN(3)) }
func (g generator) flag() term.Term  { return term.Bool(g.IntN(2) == 0) }
func (g generator) name() term.Term  { return pick[atom](g, "t1", "t1", "t2") }

func (g generator) key() term.Term {
	if g.IntN(2) == 0 {
		return g.small()
	}
	return pick[term.Term](g, atom("a"), atom("b"), term.Float(1), tuple{atom("a"), g.small()}, tuple{g.small(), term.Float(1)},
		term.List(g.small(), g.small()), term.NewMap(term.Pair{Key: atom("k"), Value: g.small()}), g.pid())
}

func (g generator) value() term.Term {
	if g.IntN(3) > 0 {
		return g.key()
	}
	return pick[term.Term](g, term.True, term.False, term.Nil{}, term.Binary("abc"), term.Bits{Data: "\x80", Pad: 7}, term.Int(-2), term.Float(2.5),
		term.FromBig(new(big.Int).Lsh(big.NewInt(1), 64)), atom("_"), atom("$1"), tuple{}, term.Prepend([]term.Term{atom("a")}, atom("b")),
		term.NewMap(term.Pair{Key: atom("k"), Value: g.small()}, term.Pair{Key: atom("l"), Value: g.small()}))
}

// mostly returns t, but now and then any term.
func (g generator) mostly(t term.Term) term.Term {
	if g.rarely() {
		return g.value()
	}
	return t
}

func (g generator) object() term.Term {
	return g.mostly(tuple{g.key(), g.small(), g.value()}[:pick(g, 1, 2, 2, 3, 3, 3, 3, 3)])
}

func (g generator) oneOrList(one func() term.Term) term.Term {
	if g.IntN(2) == 0 {
		return one()
	}
	return term.Prepend(g.several(4, one), g.mostly(term.Nil{}))
}

func (g generator) table() term.Term {
	switch {
	case g.rarely() || g.tables == nil:
		return pick[term.Term](g, g.name(), ref(g.IntN(g.refs+1)), ref(g.IntN(g.refs+1)), term.Int(1))
	case g.IntN(4) == 0:
		return g.tables.At(g.IntN(g.tables.Len())).Value.handle()
	}
	return g.tables.At(0).Key
}

func (g generator) heir() term.Term {
	return pick(g, tuple{atom("heir"), g.pid(), atom("data")}, tuple{atom("heir"), g.pid(), atom("data")}, tuple{atom("heir"), g.pid()}, tuple{atom("heir"), atom("none")})
}

func (g generator) options() term.Term {
	return term.Prepend(g.several(3, func() term.Term {
		return pick[term.Term](g, atom("named_table"), atom("named_table"), atom("public"), atom("public"), atom("private"), atom("compressed"),
			tuple{atom("keypos"), term.Int(2)}, g.heir(), tuple{atom("write_concurrency"), g.flag()})
	}), term.List(pick[atom](g, "set", "ordered_set", "ordered_set", "bag", "duplicate_bag")))
}

func (g generator) variable() term.Term { return pick[atom](g, "$1", "$1", "$2", "$2", "$0", "$10") }

// blur replaces parts of t by variables.
func (g generator) blur(t term.Term) term.Term {
	if g.IntN(2) == 0 {
		return pick[term.Term](g, atom("_"), g.variable())
	}
	return rewrite(t, func(leaf term.Term) term.Term { return pick[term.Term](g, leaf, leaf, leaf, atom("_"), g.variable()) })
}

func (g generator) pattern() term.Term {
	return pick(g, g.variable(), term.Term(tuple{atom("$1"), atom("$2"), atom("$0")}), g.mostly(tuple{g.blur(g.key()), g.blur(g.small())}),
		term.Term(tuple{g.blur(g.key()), g.blur(g.small()), g.blur(g.value())}), term.Term(tuple{g.blur(g.key()), atom("_"), atom("$2")}))
}

var functionNames = append(slices.SortedFunc(maps.Keys(guardFunctions), func(a, b signature) int {
	return strings.Compare(a.name+string(rune(a.arity)), b.name+string(rune(b.arity)))
}), []signature{
	{"and", 1}, {"and", 2}, {"or", 3}, {"xor", 1}, {"xor", 2}, {"xor", 3}, {"andalso", 1}, {"andalso", 2}, {"orelse", 2}, {"orelse", 3}, {"and", 0}, {"orelse", 0},
	{"self", 0}, {"node", 0}, {"node", 1}, {"const", 1}, {"is_record", 2}, {"is_seq_trace", 0}, {"get_tcw", 0}, {"message", 1}, {"caller", 0}, {"other", 1},
}...)

// expression uses mostly the variables of head.
func (g generator) expression(head term.Term, depth int) term.Term {
	below := func() term.Term { return g.expression(head, depth-1) }
	leaves := []term.Term{g.small(), g.small(), g.flag(), g.flag(), tuple{atom("const"), g.value()}, g.mostly(atom("$_")), atom("$$")}
	term.Walk(head, func(part term.Term) bool {
		if _, ok := variable(part); ok {
			leaves = append(leaves, part, part)
		}
		return true
	})
	switch choice := g.IntN(10); {
	case depth == 0 || choice < 2:
		return pick(g, leaves...)
	case choice == 2:
		return pick[term.Term](g, tuple{tuple(g.several(2, below))}, term.List(below()), term.NewMap(term.Pair{Key: below(), Value: below()}))
	}
	f := pick(g, functionNames...)
	call := tuple{atom(f.name)}
	for range f.arity {
		call = append(call, below())
	}
	return call
}

func (g generator) spec(result func(head term.Term) term.Term) term.Term {
	clauses := make([]term.Term, pick(g, 1, 1, 1, 1, 1, 1, 2, 2, 3, 0))
	for i := range clauses {
		head := g.pattern()
		guards := g.several(pick(g, 0, 0, 2), func() term.Term { return g.expression(head, 2) })
		clauses[i] = tuple{head, term.List(guards...), g.mostly(term.List(result(head)))}
	}
	return g.mostly(term.List(clauses...))
}

func (g generator) anyResult(head term.Term) term.Term {
	return pick[term.Term](g, atom("$_"), g.expression(head, 2))
}

func (g generator) verdict(head term.Term) term.Term {
	return pick[term.Term](g, term.True, g.expression(head, 1))
}

func (g generator) replacement(head term.Term) term.Term {
	parts, _ := head.(tuple)
	key := pick[term.Term](g, tuple{atom("element"), g.small(), atom("$_")}, g.key())
	if len(parts) > 0 {
		key = pick[term.Term](g, key, parts[0], parts[0], parts[0], tuple{parts[0]}, tuple{atom("const"), parts[0]})
	}
	object := tuple{key, g.expression(head, 1)}
	return pick[term.Term](g, atom("$_"), tuple{object}, tuple{object}, tuple{object}, tuple{atom("const"), object})
}

func (g generator) increment() term.Term {
	return g.mostly(pick[term.Term](g, tuple{term.Int(2), g.small()}, tuple{g.small(), g.small()}, tuple{term.Int(2), term.Int(g.IntN(5) - 2), g.small(), g.small()}))
}

// arguments returns arguments for a function of ets.
func (g generator) arguments(name string) []term.Term {
	t, limit := g.table(), g.mostly(term.Int(1+g.IntN(3)))
	optionally := func(args ...term.Term) []term.Term { return args[:len(args)-g.IntN(2)] }
	switch name {
	case "new":
		return tuple{g.mostly(g.name()), g.options()}
	case "rename":
		return tuple{t, g.mostly(g.name())}
	case "whereis", "is_compiled_ms", "first", "last", "first_lookup", "last_lookup":
		return tuple{t}
	case "give_away":
		return tuple{t, g.mostly(g.pid()), g.value()}
	case "setopts":
		return tuple{t, g.oneOrList(func() term.Term {
			return pick[term.Term](g, g.heir(), tuple{atom("protection"), pick[atom](g, "public", "public", "protected", "private")})
		})}
	case "safe_fixtable":
		return tuple{t, g.mostly(g.flag())}
	case "info":
		return optionally(t, g.mostly(pick(g, append(summary, "fixed", "safe_fixed", "safe_fixed_monotonic_time", "size")...)))
	case "insert", "insert_new":
		return tuple{t, g.oneOrList(g.object)}
	case "delete_object":
		return tuple{t, g.object()}
	case "delete":
		return tuple{t, g.key()}[:pick(g, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2)]
	case "internal_delete_all":
		return tuple{t, atom("undefined")}
	case "lookup_element":
		return optionally(t, g.key(), g.mostly(g.small()), g.value())
	case "update_counter":
		return optionally(t, g.key(), pick(g, g.small(), g.oneOrList(g.increment)), g.object())
	case "update_element":
		return optionally(t, g.key(), g.oneOrList(func() term.Term { return g.mostly(tuple{pick(g, g.small(), term.Term(term.Int(2))), g.value()}) }), g.object())
	case "slot":
		return tuple{t, g.mostly(g.small())}
	case "match", "match_object":
		return optionally(t, g.pattern(), limit)
	case "select", "select_reverse":
		return optionally(t, g.spec(g.anyResult), limit)
	case "select_count", "internal_select_delete":
		return tuple{t, g.spec(g.verdict)}
	case "select_replace":
		return tuple{t, g.spec(g.replacement)}
	case "match_spec_compile":
		return tuple{g.spec(g.anyResult)}
	case "match_spec_run_r":
		return tuple{g.oneOrList(g.object), ref(g.refs), term.List(g.small())}
	}
	return tuple{t, g.key()}
}

var calledNames = func() (names []string) {
	for s := range natives {
		if s.name != "all" && s.name != "internal_request_all" {
			names = append(names, s.name)
		}
	}
	slices.Sort(names)
	return append(names, slices.Repeat([]string{"insert"}, 14)...)
}()

// action returns an action of a living process.
func (g generator) action() action {
	who := pick(g, 1, 1, 1, 1, 1, 1, 2, 3)
	for g.dead[who] {
		who = who%3 + 1
	}
	name := pick(g, calledNames...)
	switch {
	case g.tables == nil:
		name = "new"
	case who != 3 && g.IntN(100) == 0:
		return action{who, "die", nil}
	case g.more != nil && g.IntN(8) == 0:
		return action{who, pick(g, "select", "match", "match_object", "select_reverse"), tuple{atom("#more")}}
	}
	return action{who, name, g.arguments(name)}
}
