package verify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

// explain says why a goal is still open, where, and what there is cause to try.
func (s *session) explain(q *inquiry) {
	s.settle(q, result.Unproven)
	if q.suspicion != nil && q.suspicion.crude { // its run says more of that model than of the program
		q.suspicion = nil
	}
	if s.explainByFirstTier(q) {
		return
	}
	var sentences []string
	if found := q.suspicion; found != nil {
		sentences = s.suspicionText(found)
		q.Trace, q.Abstraction = modelTrace(found), s.abstraction()
		for _, e := range found.run {
			if e.To != nil && e.To.Breaks(q.Goal) && q.Check != "" && e.To.Source != nil {
				q.In, q.Pos = e.To.Source.Owner.Top(), e.To.Source.Pos
			}
		}
	}
	switch {
	case s.limit != nil:
		sentences = append(s.limitSentences(q.suspicion != nil), sentences...)
	case q.obstacle != "":
		sentences = append([]string{"the model's net was too hard to decide: " + q.obstacle}, sentences...)
	case len(sentences) == 0 && q.Reason == "":
		sentences = []string{"the program is too large for a model that could tell"}
	}
	for i, sentence := range sentences {
		if i == 0 {
			q.Reason = sentence
		} else {
			q.Reason += ". " + strings.ToUpper(sentence[:1]) + sentence[1:]
		}
	}
}

// limitSentences says where the work went, and advises only if a run of the model does not.
func (s *session) limitSentences(advised bool) []string {
	sentences := []string{limitText(s.limit)}
	var where *flow.LimitError
	if errors.As(s.limit, &where) && where.At != nil {
		what := where.At.Owner.Top().MFA().String()
		if where.At.Op == ir.OpCall {
			what = "the call of " + where.At.Callee.String()
		}
		sentences[0] += ", with the most work in and below " + what + at(where.At)
	}
	switch {
	case errors.Is(s.limit, flow.ErrMemory):
		return append(sentences, "try a higher memory limit")
	case !errors.Is(s.limit, flow.ErrEffort) && !s.Precision.Monovariant && !s.advisor.lastResort:
		return append(sentences, "the prover had more to try, so a longer timeout may help")
	case advised:
		return sentences
	case s.fixedInputs() != "":
		return append(sentences, s.fixedInputs())
	case where != nil && where.Most && s.libraryAt(where.At) != "":
		return append(sentences, "if that call does not bear on the property, a contract for it in soter.yaml would save most of the work; "+
			"if it does, "+standIn)
	}
	return append(sentences, "an entry that starts only the processes which the property is about has a smaller model")
}

const standIn = "your own code can be checked in an entry that uses a simple stand-in for that library"

func at(in *ir.Instr) string {
	if in == nil {
		return ""
	}
	return " at " + position(in)
}

func (s *session) suspicionText(found *suspicion) []string {
	if n := found.unsupported; n != nil {
		return []string{fmt.Sprintf("the program may use%s something that is not supported: %s", at(n.At), n.Unsupported)}
	}
	losses := model.Locate(found.run)
	var lost []string
	var guessed ir.MFA
	for _, loss := range losses {
		if why := found.graph.Unknown(loss.Unknown); why != "" {
			return unknownText(loss, why)
		}
		if text := lossText(found.graph, loss); text != "" && !slices.Contains(lost, text) && len(lost) < maxLosses {
			lost = append(lost, text)
		}
		if guessed.Module == "" && slices.ContainsFunc(found.graph.Contracts(), func(name string) bool { return strings.HasPrefix(name, loss.Unknown.Module+":") }) {
			guessed = loss.Unknown
		}
	}
	sentences := []string{"the model has a run that breaks it" + at(lastSource(found.run)) + ", and no real run was found"}
	if len(lost) > 0 {
		sentences = append(sentences, "the model loses track of "+strings.Join(lost, ", and of "))
	}
	if remedy := s.remedy(found, guessed, losses); remedy != "" {
		sentences = append(sentences, remedy)
	}
	return sentences
}

// maxLosses is the number of losses that a reason names: those nearest to the failure.
const maxLosses = 3

func lastSource(run []*model.Edge) *ir.Instr {
	for _, e := range slices.Backward(run) {
		if e.To != nil && e.To.Source != nil {
			return e.To.Source
		}
		if e.Source() != nil {
			return e.Source()
		}
	}
	return nil
}

// lossText names what was lost in the user's terms, or is empty if it cannot.
func lossText(g *model.Graph, loss model.LocatedLoss) string {
	switch {
	case loss.Slot != nil && loss.Slot.Kind != precision.Input:
		name := userName(loss.Slot)
		switch {
		case loss.At != nil:
			return cmp.Or(name, "a value that is used") + at(loss.At)
		case userLine(loss) != nil && (name != "" || loss.Slot.Kind == precision.Element):
			return cmp.Or(name, "the order and number of what is queued") + " in the process started" + at(userLine(loss))
		}
		return name
	case loss.Call != nil && loss.Call.Owner.Module.Origin == ir.Project:
		return "the depth of the recursion" + at(loss.Call)
	case loss.Family != "":
		for _, c := range g.Classes {
			if c.Family == loss.Family && c.Source != nil && c.IsProcess {
				return "which of the processes started" + at(c.Source) + " is which"
			} else if c.Family == loss.Family && c.Source != nil && c.Site == c.Source {
				return "which of the references made" + at(c.Source) + " is which"
			}
		}
	case loss.Unknown == model.Tables:
		return "what a table holds" + at(loss.At)
	case loss.Unknown.Module != "":
		return "the result of " + loss.Unknown.String() + at(loss.At)
	}
	return ""
}

// userName names a slot as the user's source does, or is empty if that has no name for it.
func userName(s *precision.Slot) string {
	switch {
	case s.Kind == precision.Element && userName(s.Parent) != "":
		return "the elements of " + userName(s.Parent)
	case s.Func != nil && s.Func.Module.Origin == ir.Project && (s.Kind == precision.Result || s.Func.Regs[s.Index] != "" || s.Index < s.Func.Arity),
		s.Title != "", s.Kind == precision.Root, s.Kind == precision.MapKey && !strings.Contains(s.Name, "()"):
		return s.String()
	}
	return ""
}

// remedy proposes only what the run of the model, or the search, gives cause to think will work.
func (s *session) remedy(found *suspicion, guessed ir.MFA, losses []model.LocatedLoss) string {
	if !s.advisor.identifies() {
		return "try higher depths, or auto"
	}
	if guessed.Module != "" {
		return fmt.Sprintf("if %s does less than your contract allows, narrow that in soter.yaml", guessed)
	}
	for _, e := range slices.Backward(found.run) {
		if ms, known := timeoutOf(e).(term.Int); known && ms >= longTimeout {
			return fmt.Sprintf("the run needs a time-out of %d ms%s to expire; if that is not to be feared, set {ignore_timeouts_from, %d}", ms, at(e.Source()), ms)
		}
	}
	if remedy := s.fixedInputs(); remedy != "" {
		return remedy
	}
	for _, loss := range losses[:min(len(losses), maxLosses)] {
		if library := s.libraryAt(userLine(loss)); library != "" {
			return "that happens inside " + library + ", so " + standIn
		}
	}
	return ""
}

// libraryAt names the library that an instruction calls, or is empty.
func (s *session) libraryAt(in *ir.Instr) string {
	if in != nil && in.Op == ir.OpCall && !flow.IsDataLibrary(in.Callee.Module) {
		if fn := s.Program.Resolve(in.Callee).Func; fn != nil && fn.Module.Origin == ir.Library {
			return fn.Module.Name
		}
	}
	return ""
}

// userLine is where a loss arose in the user's code, or else where that started the process.
func userLine(loss model.LocatedLoss) *ir.Instr {
	line := loss.At
	for c := loss.In; line == nil && c != nil; c = c.Parent {
		line = c.Source
	}
	return line
}

func (s *session) fixedInputs() string {
	if s.search != nil {
		if size := s.search.account().CompleteUpTo; size >= 0 {
			return fmt.Sprintf("every run with inputs up to size %d keeps the property, so an entry with fixed inputs of that size can be proved", size)
		}
	}
	return ""
}

// longTimeout is the least time-out, in milliseconds, that is likely to be there only for emergencies.
const longTimeout = 1000

func unknownText(loss model.LocatedLoss, why string) []string {
	if f := loss.Unknown; f.Module != "" {
		return []string{
			fmt.Sprintf("the proof is blocked by the unknown function %s%s (%s)", f, at(loss.At), why),
			"if it is harmless, say so in soter.yaml:\n" + strings.TrimRight(contract.Suggest(f), "\n"),
		}
	}
	return []string{why + strings.Replace(at(loss.At), " at", ", as at", 1), "try an entry in which the function that is called is known"}
}

func timeoutOf(e *model.Edge) term.Term {
	if e.Action != model.Timeout {
		return nil
	}
	return e.From.Timeout
}
