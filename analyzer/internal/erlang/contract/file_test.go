package contract

import (
	"encoding/binary"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

const header = "version: 1\ncontracts:\n"

func mustLoad(t *testing.T, text string) *Set {
	t.Helper()
	set, err := Load([]byte(text), "soter.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func mfa(module, name string, arity int) ir.MFA {
	return ir.MFA{Module: module, Name: name, Arity: arity}
}

func TestFields(t *testing.T) {
	set := mustLoad(t, header+`
  db:put/3:
    returns: "{ok, [1..5]} | arg(2) | #{'a b' => []}"
    raises: false
    keeps: [3, 1, 3]
    keeps_caller: true
`)
	want := &Contract{Function: "db:put/3", User: true, Keeps: []int{0, 2}, KeepsCaller: true, Returns: &Type{Kind: Union, Elems: []*Type{
		{Kind: Tuple, Elems: []*Type{{Kind: Literal, Lit: term.Atom("ok")}, {Kind: List, Elems: []*Type{{Kind: Integer, Min: bound(1), Max: bound(5)}}}}},
		{Kind: Argument, Index: 1},
		{Kind: Map, Elems: []*Type{{Kind: Literal, Lit: term.Atom("a b")}, {Kind: Literal, Lit: term.Nil{}}}},
	}}}
	if got := set.User(mfa("db", "put", 3)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestMostSpecificPatternWins(t *testing.T) {
	set := mustLoad(t, header+"  db:*: &all {keeps: all}\n  db:get/* put/1: {}\n  db:get/2: unknown\n  other:f/1: *all\n")
	for f, want := range map[ir.MFA]string{
		mfa("db", "get", 2): "db:get/2", mfa("db", "get", 1): "db:get/*",
		mfa("db", "put", 1): "db:put/1", mfa("db", "put", 2): "db:*", mfa("other", "f", 1): "other:f/1",
	} {
		if got := set.User(f).Function; got != want {
			t.Errorf("%s has the contract %s, want %s", f, got, want)
		}
	}
	if c := set.User(mfa("db", "put", 2)); !reflect.DeepEqual(c.Keeps, []int{0, 1}) || !c.Raises || c.Returns.Kind != Any {
		t.Errorf("db:put/2 has %+v", c)
	}
	if !set.User(mfa("db", "get", 2)).Unknown || set.User(mfa("other", "f", 2)) != nil {
		t.Error("db:get/2 should be unknown, and other:f/2 have no contract")
	}
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestEncodings(t *testing.T) {
	const text = header + "  café:thé/0: {returns: ok}\n"
	for name, data := range map[string]string{
		"BOM":      "\ufeff" + text,
		"CRLF":     strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16LE": inUTF16(binary.LittleEndian, "\ufeff"+text),
		"UTF-16BE": inUTF16(binary.BigEndian, "\ufeff"+text),
	} {
		if mustLoad(t, data).User(mfa("café", "thé", 0)) == nil {
			t.Errorf("%s: the contract is lost", name)
		}
	}
	for _, empty := range []string{"", "\n", "\ufeff", "\xff\xfe", "# nothing\n", "---\n", "version: 1\n", header} {
		if set := mustLoad(t, empty); len(set.user) != 0 || len(set.builtin) == 0 {
			t.Errorf("%q should hold the built-in contracts only", empty)
		}
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"contracts: {}", `soter.yaml:1:1: the file must say "version: 1"`},
		{"version: 2", `soter.yaml:1:10: the version is "2"`},
		{"- a", "soter.yaml:1:1: expected a mapping"},
		{"version: 1\ncontract: {}", "soter.yaml:2:1: unknown key \"contract\": the keys here are version, contracts, names; did you mean contracts?"},
		{header + "  - m:f/1", "soter.yaml:3:3: expected a mapping"},
		{header + "  m:f: {}", `soter.yaml:3:3: expected module:function/arity`},
		{header + "  f/1: {}", `soter.yaml:3:3: expected module:function/arity`},
		{header + "  m:f/256: {}", "soter.yaml:3:3: the arity 256 is more than 255"},
		{header + "  m:f/1:", "expected a contract"},
		{header + "  m:f/1: {}\n  m:f/1: {}", "soter.yaml:4:3: m:f/1 already has a contract, on line 3"},
		{header + "  m:f/1: {raises: maybe}", "soter.yaml:3:19: expected true or false"},
		{header + "  m:f/1: {raises: true, raises: false}", "soter.yaml:3:25: raises is given twice"},
		{header + "  m:f/1: {keeps: [0]}", "soter.yaml:3:19: keeps: expected all"},
		{header + "  m:f/1: {keeps: [2]}", "argument 2, which m:f/1 may not have"},
		{header + "  m:f/*: {returns: arg(1)}", "argument 1, which m:f/* may not have"},
		{header + "  m:f/1:\n    returns: {ok, a}", "soter.yaml:4:14: returns: put a type that starts with { or [ in quotes"},
		{header + "  m:f/1:\n    returns: #{a => b}", "starts with #{ in quotes"},
		{header + "  m:f/1: {returns: integer}", "write integer() for the type or 'integer' for the atom"},
		{header + "  m:f/1: {returns: intger()}", "unknown type intger(); did you mean integer?"},
		{header + "  m:f/1: {returns: 5..1}", "the range 5..1 is empty"},
		{header + "  m:f/1: {returns: '{a, B}'}", `expected a type at "B"`},
		{header + "  m:f/1: {returns: '" + strings.Repeat("[", 100) + "'}", "nested more than 32 deep"},
		{header + "  m:f/1: {}\n  m:g/1: {}\n m:h/1: {}\n  m:i/1: {}\n", "soter.yaml:5: did not find expected key"},
		{header + "  m:f/1: {}\n\tm:g/1: {}\n", "soter.yaml:4: found character that cannot start any token; indent with spaces, not tabs"},
		{header + "  m:f/1:\u00a0{returns: ok, raises: false}: x: y\n", "; the line has a no-break space"},
		{header + "  m:f/1: {returns: ｏｋ}", `expected a type at "ｏｋ"`},
		{header + "---\na: b\n", "soter.yaml:4: a second YAML document"},
		{header + "  caf\xe9:f/1: {}", "soter.yaml:3: the byte 0xE9 is not UTF-8 text"},
		{inUTF16(binary.LittleEndian, header), "soter.yaml:1: the byte 0x00 is not UTF-8 text"},
		{"\xff\xfe\x00\x00", "UTF-32"},
		{"\xff\xfea", "half a character"},
		{strings.Repeat("[", 20_000), "soter.yaml:1: exceeded max depth"},
		{strings.Repeat("#", MaxSize+1), "the limit is 1048576"},
		{header + "  m:f: {}\n  m:g: {}", "\nsoter.yaml:4:3: expected"},
	} {
		if _, err := Load([]byte(c.text), "soter.yaml"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestSuggestionsLoad(t *testing.T) {
	for _, f := range []ir.MFA{mfa("db", "put", 2), mfa("Elixir.Db", "put!", 0), mfa("a: b", "#c/1", 1), mfa("erlang", "=:=", 2), mfa("é", "*", 2)} {
		if c := mustLoad(t, Suggest(f)).User(f); c == nil || c.Unknown || len(c.Keeps) > 0 {
			t.Errorf("%s gives %+v", Suggest(f), c)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add([]byte(header + "  m:f/1 g/*: {returns: \"{ok, [0..1]} | #{a => any()}\", keeps: all}\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Load(data, "soter.yaml"); err != nil && !strings.HasPrefix(err.Error(), "soter.yaml:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func TestTheManual(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/contracts.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	if c := mustLoad(t, example).User(mfa("pubsub", "subscribe", 2)); c == nil || !c.KeepsCaller {
		t.Errorf("the example gives %+v", c)
	}
	for name := range namedTypes {
		if !strings.Contains(string(page), "`"+name+"()`") {
			t.Errorf("the manual does not list %s()", name)
		}
	}
}
