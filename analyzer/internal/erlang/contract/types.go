package contract

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rebar3_soter/analyzer/internal/spell"
	"rebar3_soter/term"
)

// maxTypeDepth bounds the nesting of a type.
const maxTypeDepth = 32

var namedTypes = map[string]*Type{
	"any":             {Kind: Any},
	"term":            {Kind: Any},
	"data":            {Kind: Data},
	"from_args":       {Kind: FromArgs},
	"none":            {Kind: Union},
	"no_return":       {Kind: Union},
	"integer":         {Kind: Integer},
	"non_neg_integer": {Kind: Integer, Min: bound(0)},
	"pos_integer":     {Kind: Integer, Min: bound(1)},
	"neg_integer":     {Kind: Integer, Max: bound(-1)},
	"byte":            {Kind: Integer, Min: bound(0), Max: bound(255)},
	"char":            char,
	"float":           {Kind: Float},
	"number":          {Kind: Union, Elems: []*Type{{Kind: Integer}, {Kind: Float}}},
	"atom":            {Kind: Atom},
	"boolean":         {Kind: Union, Elems: []*Type{{Kind: Literal, Lit: term.True}, {Kind: Literal, Lit: term.False}}},
	"binary":          {Kind: Binary},
	"bitstring":       {Kind: Bitstring},
	"string":          {Kind: List, Elems: []*Type{char}},
	"list":            {Kind: List, Elems: []*Type{{Kind: Any}}},
	"map":             {Kind: Map, Elems: []*Type{{Kind: Any}, {Kind: Any}}},
	"pid":             {Kind: Pid},
	"port":            {Kind: Port},
	"reference":       {Kind: Reference},
}

var char = &Type{Kind: Integer, Min: bound(0), Max: bound(0x10ffff)}

func bound(n int64) *int64 { return &n }

var (
	typeToken = regexp.MustCompile(`-?[0-9]+|[\pL_][\pL\pN_@]*|'[^']*'|\.\.|=>|#\{|\S`)
	atomToken = regexp.MustCompile(`^([a-zß-öø-ÿ][\w@À-ÿ]*|'.*')$`) // Erlang's bare atoms are Latin-1
)

// A typeParser reads this grammar, and keeps the first fault:
//
//	type = one {"|" one}
//	one  = atom | int [".." int] | name "()" | "arg(" int ")"
//	     | "{" [type {"," type}] "}" | "[" [type] "]" | "#{" type "=>" type "}"
type typeParser struct {
	tokens []string
	depth  int
	args   int // the greatest N of an arg(N)
	err    error
}

// parseType also returns how many arguments a function needs for the type to make sense.
func parseType(text string) (t *Type, args int, err error) {
	p := &typeParser{tokens: typeToken.FindAllString(text, -1)}
	t = p.union()
	if len(p.tokens) > 0 {
		p.expected("| or the end")
	}
	return t, p.args, p.err
}

func (p *typeParser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.tokens = nil
}

func (p *typeParser) expected(what string) {
	if len(p.tokens) == 0 {
		p.fail("expected %s at the end", what)
	} else {
		p.fail("expected %s at %q", what, p.tokens[0])
	}
}

func (p *typeParser) accept(token string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *typeParser) expect(token string) {
	if !p.accept(token) {
		p.expected(token)
	}
}

func (p *typeParser) union() *Type {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxTypeDepth {
		p.fail("the type is nested more than %d deep", maxTypeDepth)
	}
	members := p.separated("|", p.one)
	if len(members) == 1 {
		return members[0]
	}
	return &Type{Kind: Union, Elems: members}
}

func (p *typeParser) separated(separator string, item func() *Type) []*Type {
	items := []*Type{item()}
	for p.accept(separator) {
		items = append(items, item())
	}
	return items
}

func (p *typeParser) one() *Type {
	switch {
	case p.accept("{"):
		return p.tuple()
	case p.accept("["):
		return p.list()
	case p.accept("#{"):
		return p.association()
	case len(p.tokens) > 0 && atomToken.MatchString(p.tokens[0]):
		return p.named()
	}
	low := p.integer("a type")
	if !p.accept("..") {
		return &Type{Kind: Literal, Lit: term.Int(low)}
	}
	high := p.integer("an integer")
	if high < low {
		p.fail("the range %d..%d is empty", low, high)
	}
	return &Type{Kind: Integer, Min: &low, Max: &high}
}

func (p *typeParser) tuple() *Type {
	t := &Type{Kind: Tuple}
	if !p.accept("}") {
		t.Elems = p.separated(",", p.union)
		p.expect("}")
	}
	return t
}

func (p *typeParser) list() *Type {
	if p.accept("]") {
		return &Type{Kind: Literal, Lit: term.Nil{}}
	}
	elem := p.union()
	p.expect("]")
	return &Type{Kind: List, Elems: []*Type{elem}}
}

func (p *typeParser) association() *Type {
	key := p.union()
	p.expect("=>")
	value := p.union()
	p.expect("}")
	return &Type{Kind: Map, Elems: []*Type{key, value}}
}

func (p *typeParser) integer(what string) int64 {
	if len(p.tokens) > 0 {
		if n, err := strconv.ParseInt(p.tokens[0], 10, 64); err == nil {
			p.tokens = p.tokens[1:]
			return n
		}
	}
	p.expected(what)
	return 0
}

func (p *typeParser) named() *Type {
	name := p.tokens[0]
	p.tokens = p.tokens[1:]
	t, isType := namedTypes[name]
	if !p.accept("(") {
		// Read as an atom, a type without its brackets would promise far too much.
		if isType {
			p.fail("write %s() for the type or '%s' for the atom", name, name)
		}
		return &Type{Kind: Literal, Lit: term.Atom(strings.Trim(name, "'"))}
	}
	if name == "arg" {
		t = p.argument()
	} else if !isType {
		p.fail("unknown type %s()%s", name, spell.Hint(name, slices.Sorted(maps.Keys(namedTypes))))
	}
	p.expect(")")
	return t
}

func (p *typeParser) argument() *Type {
	n := p.integer("the number of an argument")
	if n < 1 || n > maxArity {
		p.fail("there is no argument %d: they are numbered from 1", n)
		return nil
	}
	p.args = max(p.args, int(n))
	return &Type{Kind: Argument, Index: int(n) - 1}
}
