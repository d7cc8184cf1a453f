package contract

import (
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"gopkg.in/yaml.v3"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Set is the built-in contracts and the user's. It is immutable.
type Set struct {
	user, builtin table
	names         []string
}

// A table maps patterns to contracts.
type table map[ir.MFA]*Contract

// In a pattern, anyArity stands for every arity and, with no name, for every function.
const anyArity = -1

//go:embed otp.yaml
var otpYAML []byte

//go:embed modules.yaml
var modulesYAML []byte

var builtin = sync.OnceValues(func() (table, error) {
	var modules struct{ Computes, Tolerant, Decodes, Timeless []string }
	if err := yaml.Unmarshal(modulesYAML, &modules); err != nil {
		return nil, err
	}
	ours, _, err := parseFile(otpYAML, "otp.yaml", false)
	for pattern, shared := range ours {
		c, in := *shared, func(list []string) bool { return slices.Contains(list, pattern.Module) }
		c.Computes, c.Tolerant, c.Decodes, c.Timeless = in(modules.Computes), in(modules.Tolerant), in(modules.Decodes), in(modules.Timeless)
		ours[pattern] = &c
	}
	return ours, err
})

// Load reads the content of the user's soter.yaml, which may be empty. The error
// has one line for each fault, in the form file:line:column: cause.
func Load(userYAML []byte, file string) (*Set, error) {
	ours, err := builtin()
	if err != nil {
		return nil, err
	}
	theirs, names, err := parseFile(userYAML, file, true)
	if err != nil {
		return nil, err
	}
	return &Set{user: theirs, builtin: ours, names: names}, nil
}

// User returns the user's contract for f, or nil.
func (s *Set) User(f ir.MFA) *Contract { return s.user.find(f) }

// Builtin returns the built-in contract for f, or nil.
func (s *Set) Builtin(f ir.MFA) *Contract { return s.builtin.find(f) }

// find takes the most specific pattern that matches f.
func (t table) find(f ir.MFA) *Contract {
	for _, pattern := range []ir.MFA{f, {Module: f.Module, Name: f.Name, Arity: anyArity}, {Module: f.Module, Arity: anyArity}} {
		if c := t[pattern]; c != nil {
			return c.forArity(f.Arity)
		}
	}
	return nil
}

// forArity drops the arguments that a function of that arity does not have.
func (c *Contract) forArity(arity int) *Contract {
	keeps, _ := slices.BinarySearch(c.Keeps, arity)
	calls, _ := slices.BinarySearch(c.Calls, arity)
	if keeps == len(c.Keeps) && calls == len(c.Calls) {
		return c
	}
	narrowed := *c
	narrowed.Keeps, narrowed.Calls = slices.Clip(c.Keeps[:keeps]), slices.Clip(c.Calls[:calls])
	return &narrowed
}

// Suggest returns a soter.yaml which says that f may return anything or raise,
// and does nothing else that the program can see.
func Suggest(f ir.MFA) string {
	key := patternText(f)
	if !plainKey.MatchString(key) {
		key = strconv.Quote(key)
	}
	return fmt.Sprintf("version: %d\ncontracts:\n  %s: {returns: any(), raises: true, keeps: []}\n", Version, key)
}

// Names returns the names that the user lists as those of processes outside the program.
func (s *Set) Names() []string { return s.names }
