package progen

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// add appends attributes or functions to the module. An attribute takes one line.
func (w *writer) add(format string, args ...any) {
	w.forms = append(w.forms, fmt.Sprintf(format, args...))
}

// function writes a function of one clause.
func function(head string, body []string) string {
	return head + " ->\n    " + strings.Join(body, ",\n    ") + "."
}

// A helper is a part of helpers.erl. A module gets it if it has the text use.
type helper struct{ use, text string }

var helpers = sync.OnceValue(func() []helper {
	var all []helper
	for _, part := range strings.Split(string(must(files.ReadFile("helpers.erl"))), "%% Used by: ")[1:] {
		use, text, _ := strings.Cut(part, "\n")
		all = append(all, helper{use, text})
	}
	return all
})

var blankLines = regexp.MustCompile(`\n\s*\n`)

// module returns all that follows the -module attribute: the forms and the
// helpers that they use, attributes first.
func (w *writer) module() string {
	text := strings.Join(w.forms, "\n\n")
	for _, h := range helpers() {
		if strings.Contains(text, h.use) {
			text += "\n\n" + h.text
		}
	}
	attributes := []string{"-export([main/0]).\n", "-include(\"soter.hrl\").\n"}
	var functions strings.Builder
	for line := range strings.Lines(text + "\n") {
		switch {
		case line[0] != '-':
			functions.WriteString(line)
		case strings.HasPrefix(line, "-feature("): // must precede the exports
			attributes = slices.Insert(attributes, 0, line)
		case !slices.Contains(attributes, line):
			attributes = append(attributes, line)
		}
	}
	return strings.Join(attributes, "") + "\n" + blankLines.ReplaceAllString(strings.TrimSpace(functions.String()), "\n\n") + "\n"
}
