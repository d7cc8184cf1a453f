package progen

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

//go:embed grammar protocols helpers.erl
var files embed.FS

// A rule is one way to write a symbol. In grammar/, a line such as
//
//	int atom: links
//
// starts the rules of the symbols before the colon. The word after it, if any,
// is a theme: the rules apply only in programs that chose it. Each indented line
// is a weight and a text. A dot after the weight marks a leaf, which may be used
// however deep the expansion is. In the text:
//
//	$int     an expansion of int
//	^int     the same, with this rule's variables in scope
//	&int     a variable of type int; without one in scope the rule does not apply
//	@1:int   a fresh variable of type int, also written @1; with no type it stays out of scope
//	~1       an argument of the expansion
//
// T stands for the symbol being defined. A line that starts with # is a comment.
type rule struct {
	weight int
	leaf   bool
	theme  string
	text   string
	needs  []string // the types of its & holes
}

var (
	holePattern   = regexp.MustCompile(`[$^&][a-z]+|@\d(:[a-z]+)?|~\d`)
	rulePattern   = regexp.MustCompile(`^\s+(\d+)(\.?)\s+(.+)$`)
	symbolPattern = regexp.MustCompile(`([$^&:])T\b`)
)

// grammar maps each symbol to its rules.
var grammar = sync.OnceValue(func() map[string][]rule {
	rules := map[string][]rule{}
	for _, entry := range must(fs.ReadDir(files, "grammar")) {
		parseRules(rules, string(must(files.ReadFile("grammar/"+entry.Name()))))
	}
	return rules
})

func parseRules(rules map[string][]rule, text string) {
	var symbols, theme string
	for _, line := range strings.Split(text, "\n") {
		if match := rulePattern.FindStringSubmatch(line); match != nil {
			for _, symbol := range strings.Fields(symbols) {
				r := rule{weight: must(strconv.Atoi(match[1])), leaf: match[2] != "", theme: strings.TrimSpace(theme)}
				r.text = symbolPattern.ReplaceAllString(match[3], "${1}"+symbol)
				r.needs = neededTypes(r.text)
				rules[symbol] = append(rules[symbol], r)
			}
		} else if line != "" && line[0] != '#' {
			var ok bool
			if symbols, theme, ok = strings.Cut(line, ":"); !ok || line[0] == ' ' {
				panic(fmt.Sprintf("progen: neither a heading nor a rule: %q", line))
			}
		}
	}
}

func neededTypes(text string) []string {
	var types []string
	for _, hole := range holePattern.FindAllString(text, -1) {
		if hole[0] == '&' {
			types = append(types, hole[1:])
		}
	}
	return types
}

// must is for the embedded files, where an error is a fault in this package.
func must[T any](value T, err error) T {
	if err != nil {
		panic("progen: " + err.Error())
	}
	return value
}
