package model

import (
	"fmt"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
)

// Text completes a sentence about an edge whose subject is its process, or the receiver if
// it has none. It is empty for an edge that does nothing of note.
func (e *Edge) Text() string {
	switch e.Action {
	case Send:
		return fmt.Sprintf("sends %s to %s", e.Give[0].Content, e.Give[0].Class)
	case Receive:
		return "receives " + e.Take[0].Content
	case Timeout:
		if e.From.At.InModel() && e.From.At.Args[0].Lit != nil {
			return "" // a model looks into the mailbox
		}
		return "times out"
	case Spawn:
		if e.From == nil {
			return e.Spawn.Text
		}
		return "spawns " + e.Spawn.Class.String()
	case Signal:
		return fmt.Sprintf("sends exit signal %s to %s", e.Give[0].Content, e.Give[0].Class)
	case Arrive:
		return "is sent " + e.Give[len(e.Give)-1].Content
	case Exit:
		if e.To == nil {
			return strings.Replace("exits with "+e.Give[0].Content, "with _", "abnormally", 1)
		}
	}
	return ""
}

// Subject is the class that Text speaks of.
func (e *Edge) Subject() *Class {
	switch {
	case e.From != nil:
		return e.From.Class
	case e.Spawn != nil:
		return e.Spawn.Class
	case e.Action != Arrive:
		return e.Take[0].Class
	}
	return e.Give[len(e.Give)-1].Class
}

// Source is the nearest instruction of the project's own code to where e starts or ends, or nil.
func (e *Edge) Source() *ir.Instr {
	for _, n := range [...]*Node{e.From, e.To} {
		if n != nil && n.Source != nil {
			return n.Source
		}
	}
	return nil
}

// Arrival tells of coming to a label or a failure, as an action of a trace and a sentence.
// It is empty for any other node, and for nil.
func (n *Node) Arrival() (action, text string) {
	switch {
	case n == nil:
	case n.Fails != "":
		return "fail", "breaks " + n.Fails
	case n.Unsupported != "":
		return "other", "uses " + n.Unsupported
	case n.Stands && n.At.Op == ir.OpFail:
		return "fail", "breaks " + n.At.Property.Text
	case n.Stands && n.At.Op == ir.OpLabel:
		return "label", strings.TrimSpace("reaches label " + n.At.Label.Name)
	}
	return "", ""
}
