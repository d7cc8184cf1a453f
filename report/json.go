package report

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"

	"rebar3_soter/analyzer/result"
)

// jsonVersion changes when a field is removed or changes its meaning.
const jsonVersion = 1

type jsonReport struct {
	Version    int             `json:"version"`
	Results    []result.Result `json:"results"`
	Errors     []result.Error  `json:"errors"`
	NotChecked int             `json:"not_checked"`
}

func writeJSON(w io.Writer, r *Report) error {
	results := make([]result.Result, len(r.Results))
	for i, res := range r.Results {
		res.Net = ""
		res.Trace = nonNil(res.Trace)
		if res.Search != nil {
			search := *res.Search
			search.Stopped, res.Search = nonNil(search.Stopped), &search
		}
		results[i] = res
	}
	return encodeJSON(w, jsonReport{jsonVersion, results, nonNil(r.Errors), r.NotChecked})
}

// encodeJSON leaves <, > and & as they are: nearly every property has a ">=".
func encodeJSON(w io.Writer, document any) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(document); err != nil {
		return err
	}
	_, err := io.WriteString(w, steering.ReplaceAllStringFunc(text.String(), func(char string) string {
		return fmt.Sprintf(`\u%04x`, []rune(char)[0])
	}))
	return err
}

// steering matches the characters that JSON allows in a string and that a terminal obeys.
var steering = regexp.MustCompile(`[\x{7F}-\x{9F}\x{202A}-\x{202E}\x{2066}-\x{2069}]`)

// nonNil returns a slice that encodes as a list, never as null.
func nonNil[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}
