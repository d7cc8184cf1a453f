package coverability

import (
	"io"

	"rebar3_soter/coverability/internal/spec"
)

// The limits of a .spec file, after decompression.
const (
	MaxSpecBytes = spec.MaxSpecBytes
	MaxLineBytes = spec.MaxLineBytes
)

// SpecError is a fault in the text of a .spec file. It has a Line and a Message.
type SpecError = spec.SpecError

// ReadSpec reads a net and its target in the format of the tool mist, plain or
// gzipped. What goes beyond a Petri net, such as a transfer, a reset or a zero
// test, is refused with a *SpecError. The section "invariants" is not used.
func ReadSpec(r io.Reader) (*Net, Target, error) { return spec.Read(r) }

// WriteSpec writes a net and a target in the format that ReadSpec and mist
// read. Places and transitions keep their order. Place names are made valid and
// distinct, and a comment gives each name that had to change. The format cannot
// say "no place" or "no alternative", so those get one more place, which stays
// empty.
func WriteSpec(w io.Writer, net *Net, target Target) error { return spec.Write(w, net, target) }

// WriteEvidence prints the evidence of a result for a net, one fact to a line.
// The result must have come from Solve or have passed Check.
func WriteEvidence(w io.Writer, net *Net, result Result) error {
	return spec.WriteEvidence(w, net, result)
}
