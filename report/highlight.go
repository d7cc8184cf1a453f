package report

import (
	"regexp"
	"strings"
)

// A token is a piece of a source line and its CSS class, or "" if it is plain.
type token struct {
	Class, Text string
}

// tokenRules are tried in order. They see one line at a time, so the inside of a
// string that spans lines is coloured as code.
var tokenRules = []struct{ class, pattern string }{
	{"comment", `%.*`},
	{"literal", `"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\$\\?.|\d[\w#]*(?:\.\d+)?`},
	{"macro", `\?\w+|^-[a-z]\w*`},
	{"keyword", `(?:after|and|andalso|band|begin|bnot|bor|bsl|bsr|bxor|case|catch|div|else|end|fun|if|maybe|not|of|or|orelse|receive|rem|try|when|xor)\b`},
	{"variable", `[\p{Lu}_][\pL\w@]*`},
	{"", `\pL[\pL\w@]*`},
}

var tokenPattern = func() *regexp.Regexp {
	groups := make([]string, len(tokenRules))
	for i, rule := range tokenRules {
		groups[i] = "(" + rule.pattern + ")"
	}
	return regexp.MustCompile(strings.Join(groups, "|"))
}()

// highlight splits a line of Erlang into tokens whose texts add up to the line.
func highlight(line string) []token {
	var tokens []token
	done := 0
	for _, match := range tokenPattern.FindAllStringSubmatchIndex(line, -1) {
		rule := 0
		for match[2*(rule+1)] < 0 {
			rule++
		}
		if class := tokenRules[rule].class; class != "" {
			tokens = append(tokens, token{"", line[done:match[0]]}, token{class, line[match[0]:match[1]]})
			done = match[1]
		}
	}
	return append(tokens, token{"", line[done:]})
}
