package contract

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

const maxArity = 255

var (
	// patternSyntax matches [module:]name[/arity] and the space after it.
	patternSyntax = regexp.MustCompile(`^(?:('[^']+'|[^\s:',]+):)?('[^']+'|[^\s:',]+?)(?:/([0-9]+|\*))?(?:\s+|$)`)
	plainName     = regexp.MustCompile(`^[^\s:',]+$`)
	plainKey      = regexp.MustCompile(`^\w[\w.@]*:[\w.@]+/[0-9]+$`)
)

// parsePatterns reads m:f/1, m:f/* or m:*, and further patterns after spaces,
// which may leave out the module to repeat it.
func parsePatterns(text string) ([]ir.MFA, error) {
	var patterns []ir.MFA
	module := ""
	for rest := strings.TrimSpace(text); rest != ""; {
		m := patternSyntax.FindStringSubmatch(rest)
		if m == nil || cmp.Or(m[1], module) == "" || m[1] == "*" || m[3] == "" && m[2] != "*" {
			return nil, fmt.Errorf("expected module:function/arity, module:function/* or module:* at %q", strings.Fields(rest)[0])
		}
		module, rest = cmp.Or(strings.Trim(m[1], "'"), module), rest[len(m[0]):]
		pattern := ir.MFA{Module: module, Arity: anyArity}
		if m[3] != "" && m[2]+m[3] != "**" {
			pattern.Name = strings.Trim(m[2], "'")
		}
		if m[3] != "" && m[3] != "*" {
			arity, err := strconv.Atoi(m[3])
			if err != nil || arity > maxArity {
				return nil, fmt.Errorf("the arity %s is more than %d", m[3], maxArity)
			}
			pattern.Arity = arity
		}
		patterns = append(patterns, pattern)
	}
	if len(patterns) == 0 {
		return nil, errors.New("expected a function, as module:function/arity")
	}
	return patterns, nil
}

func patternText(p ir.MFA) string {
	switch {
	case p.Name == "":
		return quoted(p.Module) + ":*"
	case p.Arity == anyArity:
		return quoted(p.Module) + ":" + quoted(p.Name) + "/*"
	}
	return fmt.Sprintf("%s:%s/%d", quoted(p.Module), quoted(p.Name), p.Arity)
}

func quoted(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return "'" + name + "'"
}
