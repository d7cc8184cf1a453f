package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

// As code, OTP's trees and hash tables mix up their keys and values. A derived entry takes
// them to be opaque, and keeps each as a term of its real outline with a list of its entries inside.

const containersKept = "a dict, a set, a gb_tree or a gb_set is taken apart only by its own module"

// A container is how one module's terms hold their entries, which are pairs if it has keys.
type container struct {
	// tag begins its tuples, which have size elements. The last holds the entries.
	tag  string
	size int
	// uses gives, for the functions that are followed here, what each does and a letter for each
	// argument: c for a container, k for a key or an element, v for a value, l for a list, f for a fun, and a for any other.
	uses map[string]string
}

var containers = map[string]container{
	"dict": {"dict", 9, uses(`new:add store:add:kvc from_list:add:l erase:keep:kc find:find:kc fetch:get:kc take:take:kc is_key:test:kc
		is_empty:test:c size:count:c to_list:entries:c fetch_keys:keys:c fold:fold:fac filter:filter:fc map:map:fc
		update:update:kfc update:update:kfvc append:append:kvc`)},
	"gb_trees": {"", 2, uses(`empty:add insert:add:kvc enter:add:kvc update:add:kvc from_orddict:add:l delete:keep:kc delete_any:keep:kc
		balance:keep:c lookup:lookup:kc get:get:kc take:take:kc take_any:take:kc is_defined:test:kc is_empty:test:c size:count:c
		to_list:entries:c keys:keys:c values:values:c smallest:entry:c largest:entry:c take_smallest:pop:c take_largest:pop:c map:map:fc`)},
	"gb_sets": {"", 2, uses(`new:add empty:add singleton:add:k add:add:kc add_element:add:kc insert:add:kc from_list:add:l from_ordset:add:l
		union:add:cc delete:keep:kc delete_any:keep:kc del_element:keep:kc subtract:keep:ca difference:keep:ca intersection:add:cc
		is_member:test:kc is_element:test:kc is_empty:test:c size:count:c to_list:entries:c smallest:entry:c largest:entry:c
		take_smallest:pop:c take_largest:pop:c fold:fold:fac filter:filter:fc`)},
	"sets": {"set", 9, uses(`new:add new:add:a add_element:add:kc from_list:add:l from_list:add:la union:add:cc del_element:keep:kc
		subtract:keep:ca intersection:add:cc is_element:test:kc is_empty:test:c size:count:c to_list:entries:c fold:fold:fac filter:filter:fc`)},
}

// uses reads words of the form function:use:arguments, and returns them by function and arity.
func uses(words string) map[string]string {
	all := map[string]string{}
	for _, word := range strings.Fields(words) {
		parts := append(strings.Split(word, ":"), "")
		all[ir.FuncName{Name: parts[0], Arity: len(parts[2])}.String()] = parts[1] + ":" + parts[2]
	}
	return all
}

func hasKeys(module string) bool { return module == "dict" || module == "gb_trees" }

// holding returns the containers of a module with any number of some entries.
func (d *domain) holding(module string, entries *value) *value {
	k := containers[module]
	parts := slices.Repeat([]*value{d.integer}, k.size)
	if k.tag != "" {
		parts[0] = d.atom(k.tag)
	}
	parts[k.size-1] = d.tuple(d.atom("$soter_entries"), d.listOf(entries))
	if k.tag == "" { // an empty tree may be matched as a constant
		parts[k.size-1] = d.join(parts[k.size-1], d.atom("nil"))
	}
	if module == "sets" { // it may be a map
		return d.join(d.tupleOf(parts), d.mapOf(entries, d.empty))
	}
	return d.tupleOf(parts)
}

// entriesOf covers the entries of the containers of a module in v, also of those that were made in another way.
func (d *domain) entriesOf(module string, v *value) (entries *value) {
	rest := d.union(v.kinds&kWild, nil, nil, v.inner)
	for _, s := range v.shapes {
		if s.key == mapKey {
			keys, _ := d.entries(s)
			entries = d.join(entries, keys)
		} else if s.kind() == kTuple && len(s.parts) == containers[module].size {
			inside := d.without(s.parts[len(s.parts)-1], d.atom("nil"))
			if kept := inside.soleShape(); kept != nil && kept.key == tupleKey(2, d.atom("$soter_entries").sole()) {
				entries = d.join(entries, d.elementsOf(kept.parts[1]))
			} else {
				rest = d.join(rest, inside)
			}
		}
	}
	if rest == nil {
		return entries
	}
	whole := d.scramble(rest)
	if len(rest.shapes) == 0 && rest.inner != nil {
		whole = d.madeOf(rest.inner)
	}
	if hasKeys(module) {
		whole = d.tuple(whole, whole)
	}
	return d.join(entries, whole)
}

// A containerCall has the arguments of a call by their letters, and all the entries that they give.
type containerCall struct {
	*call
	named   map[rune]*value
	entries *value
}

func useContainer(c *call, t *target) {
	module := c.name.Module
	use, letters, followed := strings.Cut(containers[module].uses[c.name.FuncName().String()], ":")
	if c.assume(containersKept); !followed {
		c.enter(t.Func, c.unpacked(c.args))
		return
	}
	u := containerCall{call: c, named: map[rune]*value{}}
	for i, letter := range letters {
		if u.named[letter] = c.args[i]; letter == 'c' {
			u.entries = c.join(u.entries, c.entriesOf(module, c.args[i]))
		} else if letter == 'l' {
			u.entries = c.elementsOf(c.args[i])
		}
	}
	c.fails(c.hidden)
	c.returns(u.result(use))
}

// unpacked covers the real terms that the containers in some arguments stand for, for the module's own code.
func (d *domain) unpacked(args []*value) []*value {
	args = slices.Clone(args)
	for i, arg := range args {
		if slices.Contains(d.flatten(arg).leaves, d.atom("$soter_entries").sole()) {
			args[i] = d.scramble(arg, d.atom("nil"))
			d.buildAny(d.join(d.atom("dict"), d.atom("set")), args[i])
		}
	}
	return args
}

// part returns the keys or the values of the entries.
func (u containerCall) part(position int) *value {
	if u.entries == nil || !hasKeys(u.name.Module) {
		return u.entries
	}
	found, _ := u.field(u.entries, u.exactly(position))
	return found
}

// valuesUnder returns the values that the key of the call may have.
func (u containerCall) valuesUnder() *value {
	u.entries = u.keyed(u.entries, u.exactly(1), u.named['k'])
	return u.part(2)
}

// spread returns the arguments or elements that stand for an entry, before some others.
func (u containerCall) spread(others ...*value) []*value {
	if hasKeys(u.name.Module) {
		return append([]*value{u.part(1), u.part(2)}, others...)
	}
	return append([]*value{u.entries}, others...)
}

// applied runs the fun of the call, and returns its result.
func (u containerCall) applied(args ...*value) (result *value) {
	if !slices.Contains(args, nil) {
		u.apply(u.named['f'], args)
		result, u.ends[byReturn] = u.ends[byReturn], nil
	}
	return result
}

func (u containerCall) with(added *value) *value {
	if hasKeys(u.name.Module) {
		added = u.tuple(u.named['k'], added)
	}
	return u.holding(u.name.Module, u.join(u.entries, added))
}

func (u containerCall) result(use string) *value {
	same := u.holding(u.name.Module, u.entries)
	switch use {
	case "add":
		if hasKeys(u.name.Module) {
			return u.with(u.named['v'])
		}
		return u.with(u.named['k'])
	case "append":
		return u.with(u.nonEmpty(u.join(u.elementsOf(u.valuesUnder()), u.named['v']), u.empty))
	case "update":
		return u.with(u.join(u.applied(u.valuesUnder()), u.named['v']))
	case "find":
		return u.join(u.atom("error"), u.tuple(u.atom("ok"), u.valuesUnder()))
	case "lookup":
		return u.join(u.atom("none"), u.tuple(u.atom("value"), u.valuesUnder()))
	case "get":
		return u.valuesUnder()
	case "take":
		return u.join(u.atom("error"), u.tuple(u.valuesUnder(), same))
	case "test":
		return u.boolean
	case "count":
		return u.integer
	case "entries":
		return u.listOf(u.entries)
	case "keys":
		return u.listOf(u.part(1))
	case "values":
		return u.listOf(u.part(2))
	case "entry":
		return u.entries
	case "pop":
		return u.tupleOf(u.spread(same))
	case "filter":
		u.applied(u.spread()...)
	case "map":
		return u.holding(u.name.Module, u.tuple(u.part(1), u.applied(u.spread()...)))
	case "fold":
		sum := u.resultsAt(u.place())
		u.store(sum, u.named['a'])
		u.store(sum, u.applied(u.spread(u.read(sum))...))
		return sum.value
	}
	return same
}
