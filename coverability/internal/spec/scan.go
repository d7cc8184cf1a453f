package spec

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"rebar3_soter/coverability/internal/petri"
)

// scanner cuts the text of a .spec file into words and signs.
type scanner struct {
	source *source
	lines  int    // before text
	text   string // the present chunk
	end    int    // of token in text
	token  string // empty at the end of the text
}

var isWordByte = func() (table [256]bool) {
	for c := range table {
		table[c] = c == '_' || '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
	}
	return table
}()

func isKeyword(word string) bool {
	switch word {
	case "vars", "rules", "init", "target", "invariants":
		return true
	}
	return false
}

// advance moves to the next token.
func (s *scanner) advance() {
	for s.scan(); s.token == "" && s.refill(); {
		s.scan()
	}
}

// refill moves to the next chunk, if there is one.
func (s *scanner) refill() bool {
	next := s.source.next()
	if next != "" {
		s.lines, s.text, s.end = s.lines+lineEnds(s.text), next, 0
	}
	return next != ""
}

func lineEnds(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}

// scan moves to the next token of the chunk.
func (s *scanner) scan() {
	text, start := s.text, s.end
	for ; start < len(text); start++ {
		if c := text[start]; c == '#' {
			for start+1 < len(text) && text[start+1] != '\n' && text[start+1] != '\r' {
				start++
			}
		} else if c != ' ' && (c < '\t' || c > '\r') {
			break
		}
	}
	end := start
	for end < len(text) && isWordByte[text[end]] {
		end++
	}
	if end == start && end < len(text) {
		end += signLength(text[end:])
	}
	s.token, s.end = text[start:end], end
}

func signLength(text string) int {
	if len(text) > 1 && (text[:2] == ">=" || text[:2] == "<=" || text[:2] == "->") {
		return 2
	}
	_, size := utf8.DecodeRuneInString(text)
	return size
}

// accept moves past the token if it is the given one.
func (s *scanner) accept(token string) bool {
	if s.token != token {
		return false
	}
	s.advance()
	return true
}

// atName reports whether the token can name a place.
func (s *scanner) atName() bool {
	return s.token != "" && isWordByte[s.token[0]] && !isKeyword(s.token)
}

func (s *scanner) expect(token string) error {
	if !s.accept(token) {
		return s.unexpected(fmt.Sprintf("%q", token))
	}
	return nil
}

func (s *scanner) unexpected(want string) error {
	if s.token == "" {
		return s.errorf("want %s, found the end of the file", want)
	}
	return s.errorf("want %s, found %.60q", want, s.token)
}

// errorf returns a SpecError on the line of the token.
func (s *scanner) errorf(format string, args ...any) error {
	before := s.text[:s.end-len(s.token)]
	if s.token == "" {
		before = strings.TrimSuffix(strings.TrimSuffix(before, "\n"), "\r")
	}
	line := 1 + s.lines + lineEnds(before)
	return &SpecError{Line: line, Message: fmt.Sprintf(format, args...)}
}

// number reads a number of tokens.
func (s *scanner) number() (int64, error) {
	if s.token == "" {
		return 0, s.unexpected("a number")
	}
	var n int64
	for _, c := range []byte(s.token) {
		if c < '0' || c > '9' {
			return 0, s.unexpected("a number")
		}
		if n = 10*n + int64(c-'0'); n > petri.MaxTokens {
			return 0, s.errorf("the number %.30s is above the limit of %d", s.token, petri.MaxTokens)
		}
	}
	s.advance()
	return n, nil
}
