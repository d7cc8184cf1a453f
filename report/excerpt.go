package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	contextLines  = 3   // quoted on each side of a line that matters
	maxQuotedLine = 400 // characters
)

// sources maps a file's name to its lines.
type sources map[string][]string

func indexSources(files []Source) sources {
	index := sources{}
	for _, f := range files {
		index[f.File] = strings.Split(strings.TrimSuffix(decodeSource(f.Text), "\n"), "\n")
	}
	return index
}

// decodeSource reads Erlang's two source encodings, UTF-8 and Latin-1.
func decodeSource(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	runes := make([]rune, len(text))
	for i := range runes {
		runes[i] = rune(text[i])
	}
	return string(runes)
}

// A place is a line of a file.
type place struct {
	file string
	line int
}

func (s sources) has(p place) bool { return 1 <= p.line && p.line <= len(s[p.file]) }

// An excerpt is the part of one file that a finding speaks of.
type excerpt struct {
	File  string
	Lines []quotedLine
}

type quotedLine struct {
	ID      string
	Number  int
	Tokens  []token
	Gap     bool // lines are left out before this one
	Subject bool // the property or the error is here
	Visited bool // a step of the trace is here
}

// quote returns the source around subject and around the places of a trace, and
// the ID of each line that it holds. IDs start with prefix.
func (s sources) quote(prefix string, subject place, trace []place) ([]excerpt, map[place]string) {
	places, visited := []place{subject}, map[place]bool{}
	for _, p := range trace {
		places, visited[p] = append(places, p), true
	}
	var excerpts []excerpt
	ids := map[place]string{}
	files, wanted := s.surroundings(places)
	for i, file := range files {
		e := excerpt{File: file}
		for j, n := range slices.Sorted(maps.Keys(wanted[file])) {
			p := place{file, n}
			ids[p] = fmt.Sprintf("%s-f%d-L%d", prefix, i+1, n)
			e.Lines = append(e.Lines, quotedLine{
				ID:      ids[p],
				Number:  n,
				Tokens:  highlight(displayed(s[file][n-1])),
				Gap:     j > 0 && !wanted[file][n-1],
				Subject: p == subject,
				Visited: visited[p],
			})
		}
		excerpts = append(excerpts, e)
	}
	return excerpts, ids
}

// surroundings returns the known files among places, in order of first
// appearance, and for each the lines near one of the places.
func (s sources) surroundings(places []place) ([]string, map[string]map[int]bool) {
	var files []string
	wanted := map[string]map[int]bool{}
	for _, p := range places {
		if !s.has(p) {
			continue
		}
		if wanted[p.file] == nil {
			files, wanted[p.file] = append(files, p.file), map[int]bool{}
		}
		for n := max(1, p.line-contextLines); n <= min(len(s[p.file]), p.line+contextLines); n++ {
			wanted[p.file][n] = true
		}
	}
	return files, wanted
}

// displayed prepares a line of source for the page. Tabs stay.
func displayed(line string) string {
	parts := strings.Split(clip(strings.TrimSuffix(line, "\r"), maxQuotedLine), "\t")
	for i, part := range parts {
		parts[i] = printable(part)
	}
	return strings.Join(parts, "\t")
}
