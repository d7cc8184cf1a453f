package contract

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/spell"
)

// Version is the version of the format of soter.yaml.
const Version = 1

// maxFaults bounds the faults reported for one file.
const maxFaults = 20

// A fileParser reads a file of contracts and collects its faults.
type fileParser struct {
	file   string
	user   bool
	table  table
	lines  map[ir.MFA]int // where each pattern was given
	drafts map[*yaml.Node]*draft
	faults []error
}

// A draft is a contract before it is given to a function.
type draft struct {
	Contract
	args int // how many arguments the contract speaks of
}

func parseFile(data []byte, file string, user bool) (table, []string, error) {
	root, err := readYAML(data, file)
	if root == nil {
		return nil, nil, err
	}
	p := &fileParser{file: file, user: user, table: table{}, lines: map[ir.MFA]int{}, drafts: map[*yaml.Node]*draft{}}
	fields := p.fields(root, "version", "contracts", "names")
	if len(p.faults) == 0 && p.version(root, fields["version"]) && fields["contracts"] != nil {
		for pair := range slices.Chunk(p.mapping(fields["contracts"], "functions and their contracts"), 2) {
			p.entry(pair[0], resolved(pair[1]))
		}
	}
	names := p.names(fields["names"])
	return p.table, names, errors.Join(p.faults...)
}

func (p *fileParser) fault(at *yaml.Node, format string, args ...any) {
	if len(p.faults) < maxFaults {
		p.faults = append(p.faults, fmt.Errorf("%s:%d:%d: %s", p.file, at.Line, at.Column, fmt.Sprintf(format, args...)))
	}
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// mapping returns the keys and values of n in turn.
func (p *fileParser) mapping(n *yaml.Node, of string) []*yaml.Node {
	if n.Kind != yaml.MappingNode && !isNull(n) {
		p.fault(n, "expected a mapping of %s", of)
		return nil
	}
	return n.Content
}

func (p *fileParser) fields(n *yaml.Node, names ...string) map[string]*yaml.Node {
	fields, all := map[string]*yaml.Node{}, strings.Join(names, ", ")
	for pair := range slices.Chunk(p.mapping(n, all), 2) {
		switch key := pair[0]; {
		case !slices.Contains(names, key.Value):
			p.fault(key, "unknown key %q: the keys here are %s%s", key.Value, all, spell.Hint(key.Value, names))
		case fields[key.Value] != nil:
			p.fault(key, "%s is given twice", key.Value)
		default:
			fields[key.Value] = resolved(pair[1])
		}
	}
	return fields
}

func (p *fileParser) version(root, n *yaml.Node) bool {
	if n == nil {
		p.fault(root, "the file must say \"version: %d\"", Version)
	} else if n.Value != strconv.Itoa(Version) {
		p.fault(n, "the version is %q, and this analyzer reads version %d", n.Value, Version)
	}
	return len(p.faults) == 0
}

func (p *fileParser) entry(key, body *yaml.Node) {
	patterns, err := parsePatterns(key.Value)
	if err != nil {
		p.fault(key, "%v", err)
	}
	if p.drafts[body] == nil { // an alias may give one body to many entries
		p.drafts[body] = p.draft(body)
	}
	for _, pattern := range patterns {
		d := *p.drafts[body]
		d.Function, d.User = patternText(pattern), p.user
		if line, given := p.lines[pattern]; given {
			p.fault(key, "%s already has a contract, on line %d", d.Function, line)
		}
		if d.args > max(pattern.Arity, 0) {
			p.fault(key, "the contract speaks of argument %d, which %s may not have", d.args, d.Function)
		}
		p.table[pattern], p.lines[pattern] = &d.Contract, key.Line
	}
}

func (p *fileParser) draft(body *yaml.Node) *draft {
	d := &draft{Contract: Contract{Returns: namedTypes["any"], Raises: true}}
	if body.Value == "unknown" {
		d.Unknown = true
		return d
	}
	if body.Kind != yaml.MappingNode {
		p.fault(body, "expected a contract, such as {returns: ok}, or the word unknown")
		return d
	}
	names := []string{"returns", "raises", "throws", "keeps", "keeps_caller", "calls"}
	if !p.user {
		names = append(names, "only_errors", "device", "formats", "accepts", "since")
	}
	fields := p.fields(body, names...)
	p.returns(fields["returns"], d)
	p.boolean(fields["raises"], &d.Raises)
	p.boolean(fields["throws"], &d.Throws)
	d.Keeps, d.Calls = p.arguments("keeps", fields["keeps"], d), p.arguments("calls", fields["calls"], d)
	p.boolean(fields["keeps_caller"], &d.KeepsCaller)
	p.builtin(fields, &d.Builtin)
	return d
}

var devices = map[string]Device{"group_leader": GroupLeader, "kept": KeptDevice}

func (p *fileParser) builtin(fields map[string]*yaml.Node, b *Builtin) {
	p.boolean(fields["only_errors"], &b.OnlyErrors)
	p.boolean(fields["formats"], &b.Formats)
	if n := fields["device"]; n != nil {
		if b.Device = devices[n.Value]; b.Device == NoDevice {
			p.fault(n, "device: expected group_leader or kept")
		}
	}
	if n := fields["accepts"]; n != nil {
		var err error
		if b.Accepts, _, err = parseType(n.Value); err != nil {
			p.fault(n, "accepts: %v", err)
		}
	}
	if n := fields["since"]; n != nil && n.Decode(&b.Since) != nil {
		p.fault(n, "since: expected a release of OTP")
	}
}

func (p *fileParser) returns(n *yaml.Node, d *draft) {
	if n == nil {
		return
	}
	if n.Kind != yaml.ScalarNode {
		p.fault(n, "returns: put a type that starts with { or [ in quotes")
		return
	}
	if n.Value == "" {
		p.fault(n, "returns: expected a type; put one that starts with #{ in quotes")
		return
	}
	t, args, err := parseType(n.Value)
	if err != nil {
		p.fault(n, "returns: %v", err)
	}
	d.Returns, d.args = t, max(d.args, args)
}

func (p *fileParser) boolean(n *yaml.Node, into *bool) {
	if n != nil && (n.ShortTag() != "!!bool" || n.Decode(into) != nil) {
		p.fault(n, "expected true or false")
	}
}

// arguments reads the list of arguments under a field, and numbers them from 0.
func (p *fileParser) arguments(field string, n *yaml.Node, d *draft) (list []int) {
	const usage = "%s: expected all, or a list of arguments numbered from 1, such as [1, 3]"
	switch {
	case n == nil:
	case n.Value == "all":
		for i := range maxArity {
			list = append(list, i)
		}
	case n.Kind != yaml.SequenceNode || len(n.Content) > maxArity:
		p.fault(n, usage, field)
	default:
		for _, item := range n.Content {
			number, err := strconv.Atoi(resolved(item).Value)
			if err != nil || number < 1 {
				p.fault(item, usage, field)
			}
			list, d.args = append(list, number-1), max(d.args, number)
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}
