package bridge

import (
	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// unknown answers a question that the host cannot.
const unknown term.Atom = "unknown"

const (
	// maxQuestion bounds the bytes of one question, and maxAnswered those of all
	// the questions and answers of a request.
	maxQuestion = 1 << 20
	maxAnswered = 64 << 20
	// fetchOverhead is about the bytes that it takes to remember one more answer.
	fetchOverhead = 256
)

// encodeQuestion gives the binary that stands for a question, in a message and in
// a saved request.
func encodeQuestion(question term.Term) (key term.Term, ok bool) {
	data, err := etf.Encode(question)
	return term.Binary(string(data)), err == nil && len(data) <= maxQuestion
}
