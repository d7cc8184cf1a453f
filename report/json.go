package report

import (
	"encoding/json"
	"io"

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
		results[i] = res
	}
	return encodeJSON(w, jsonReport{jsonVersion, results, nonNil(r.Errors), r.NotChecked})
}

// encodeJSON leaves <, > and & as they are: nearly every property has a ">=".
func encodeJSON(w io.Writer, document any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// nonNil returns a slice that encodes as a list, never as null.
func nonNil[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}
