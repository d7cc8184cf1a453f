package builtin

import (
	"regexp"
	"strings"
)

// Directive is a control sequence of io:format/2 that takes one argument.
type Directive struct {
	// Control is p or w (any term), s (text), b or B (an integer), c (a character) or f (a float).
	Control byte
	// Unicode is the modifier t.
	Unicode bool
}

// directive matches the control sequences that cannot fail on an argument of the
// right type: those with a small width, and a precision for a float.
var directive = regexp.MustCompile(`^~(?:[n~]|(?:-?[1-9][0-9]?)?t?([wsbBc])|(?:[1-9][0-9]?)?t?(p)|(?:[1-9][0-9]?)?(?:\.[1-9])?(f))`)

// ParseFormat returns what a format of io:format/2 asks of each of its arguments.
// It reports false if the format is bad, or has a sequence that it does not know.
func ParseFormat(format string) (directives []Directive, known bool) {
	for {
		i := strings.IndexByte(format, '~')
		if i < 0 {
			return directives, true
		}
		found := directive.FindStringSubmatch(format[i:])
		if found == nil {
			return nil, false
		}
		if control := found[1] + found[2] + found[3]; control != "" {
			directives = append(directives, Directive{control[0], strings.Contains(found[0], "t")})
		}
		format = format[i+len(found[0]):]
	}
}
