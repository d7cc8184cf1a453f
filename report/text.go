package report

import (
	"path"
	"strings"
	"unicode"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

// printable replaces control characters, which XML forbids and which could
// reorder or hide the text around them.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == 0xFFFE, r == 0xFFFF:
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// clip shortens s to at most width characters, the last being an ellipsis.
func clip(s string, width int) string {
	runes := []rune(s)
	if len(runes) <= width {
		return s
	}
	return string(runes[:width-1]) + "…"
}

// wrap breaks s into at most maxLines lines of at most width characters, at a
// space where there is one in the second half of a line.
func wrap(s string, width, maxLines int) []string {
	var lines []string
	rest := []rune(s)
	for len(rest) > width && len(lines) < maxLines-1 {
		end, next := width, width
		for i := width; i > width/2; i-- {
			if rest[i] == ' ' {
				end, next = i, i+1
				break
			}
		}
		lines = append(lines, string(rest[:end]))
		rest = rest[next:]
	}
	return append(lines, clip(string(rest), width))
}

// shortPosition is position without the file's directory.
func shortPosition(file string, line int) string {
	if file == "" {
		return ""
	}
	return phrase.Position(clip(path.Base(file), 24), line)
}

// sentence tells a step in full.
func sentence(step result.Step) string {
	return strings.TrimSpace(step.Process + " " + step.Text)
}
