package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
)

// explain says why a goal is still open, and what to try.
func (s *session) explain(q *inquiry) {
	if s.settle(q, result.Unproven); s.explainByFirstTier(q) {
		return
	}
	var reasons []string
	if s.limit != nil {
		reasons = append(reasons, limitText(s.limit)+limitAdvice(s.limit))
	} else if q.obstacle != "" {
		reasons = append(reasons, "the model's net was too hard to decide: "+q.obstacle+"; try a smaller entry or fixed, lower depths")
	}
	if found := q.suspicion; found != nil {
		reasons = append(reasons, s.suspicionText(found))
		q.Trace, q.Abstraction = modelTrace(found), s.abstraction()
		for _, e := range found.run {
			if e.To != nil && e.To.Breaks(q.Goal) && q.Check != "" && e.To.Source() != nil {
				q.In, q.Pos = e.To.Source().Owner.Top(), e.To.Source().Pos
			}
		}
	}
	q.Reason = cmp.Or(strings.Join(reasons, ". Before that, "), q.Reason)
}

func limitText(err error) string {
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return "the time limit was reached"
	}
	return err.Error()
}

func limitAdvice(err error) string {
	if errors.Is(err, flow.ErrMemory) {
		return "; try a higher memory limit, or a contract for a library that does not matter"
	}
	if errors.Is(err, flow.ErrEffort) {
		return "; try a smaller entry, or a contract for a library that does not matter"
	}
	return "; try a longer timeout, or a contract for a library that does not matter"
}

func (s *session) suspicionText(found *suspicion) string {
	if n := found.unsupported; n != nil {
		where := ""
		if n.At() != nil {
			where = " at " + position(n.At())
		}
		return fmt.Sprintf("the program may use%s something that is not supported: %s", where, n.Unsupported())
	}
	var slots, guessed, families []string
	for _, d := range flow.Doubts(found.run) {
		switch {
		case found.graph.Unknown(d.Unknown) != "":
			return unknownText(d.Unknown, found.graph.Unknown(d.Unknown))
		case d.Slot != nil && d.Slot.Kind != precision.Input:
			slots = append(slots, d.Slot.String())
		case d.Call != nil:
			slots = append(slots, "the depth of the recursion at "+position(d.Call))
		case d.Family != "":
			families = append(families, string(d.Family))
		case d.Unknown == ir.MFA{}:
		case d.Unknown.Name == "":
			slots = append(slots, "the current content of an ETS table")
		default:
			guessed = append(guessed, d.Unknown.String())
		}
	}
	text := "the model has a run that breaks it, and no real run was found."
	for _, part := range []string{listing(" The model loses track of ", slots), listing(" It guesses the effect of ", guessed)} {
		if part != "" {
			text += part + "."
		}
	}
	switch p := s.Precision; {
	case p.Data != precision.Auto || p.Message != precision.Auto || p.Context != precision.Auto:
		return text + " Try higher depths, or auto"
	case len(guessed) > 0:
		return text + " If it does less than that, try a narrower contract in soter.yaml"
	case len(slots) > 0:
		return text + " The proof may need a relation between values; try an entry with fixed, small inputs"
	case len(families) > 0:
		return text + " The proof may need process identity: to tell apart processes or references that come from one place"
	}
	return text + " The proof may need arithmetic, message order or process identity that the model lacks; try an entry with fixed, small inputs"
}

func unknownText(f ir.MFA, why string) string {
	if f.Module == "" {
		return why + ". Try an entry in which the function that is called is known"
	}
	return fmt.Sprintf("the proof is blocked by the unknown function %s (%s). If it is harmless, say so in soter.yaml:\n%s",
		f, why, strings.TrimRight(contract.Suggest(f), "\n"))
}

var actionNames = map[flow.Action]string{
	flow.Send: "send", flow.Receive: "receive", flow.Timeout: "timeout", flow.Spawn: "spawn",
	flow.Signal: "signal", flow.Arrive: "signal", flow.Exit: "exit",
}

// maxModelTrace is the number of last steps that are shown of a run of the model.
const maxModelTrace = 60

func modelTrace(found *suspicion) []result.Step {
	var steps []result.Step
	add := func(c *flow.Class, n *flow.Node, step result.Step) {
		if step.Process = c.String(); n != nil && n.Source() != nil {
			step.File, step.Line = n.Source().Pos.File, n.Source().Pos.Line
		}
		steps = append(steps, step)
	}
	for _, e := range found.run {
		if text := found.graph.EdgeText(e); text != "" {
			step := result.Step{Action: actionNames[e.Action], Text: text}
			if e.Action == flow.Spawn {
				step.Peer = e.Spawn.Class().String()
			} else if e.Action == flow.Send || e.Action == flow.Signal {
				step.Peer = e.Give[0].Class.String()
			}
			add(e.Subject(), e.From, step)
		}
		if action, text := found.graph.ArrivalText(e.To); text != "" {
			add(e.To.Class(), e.To, result.Step{Action: action, Text: text})
		}
	}
	steps = abridge(steps)
	return steps[max(0, len(steps)-maxModelTrace):]
}

// abridge shows only the first and the last of a step that comes many times.
func abridge(steps []result.Step) []result.Step {
	total, seen := map[result.Step]int{}, map[result.Step]int{}
	for _, step := range steps {
		total[step]++
	}
	var short []result.Step
	for _, step := range steps {
		seen[step]++
		switch n := total[step]; {
		case n <= 3 || seen[step] == n:
		case seen[step] == 1:
			step.Text += fmt.Sprintf(" (%d times in all)", n)
		default:
			continue
		}
		short = append(short, step)
	}
	return short
}

// abstraction says what the current precision keeps track of.
func (s *session) abstraction() []string {
	p := s.Precision
	depth := func(name string, n int, auto string) string {
		if n == precision.Auto {
			return auto
		}
		return fmt.Sprintf("%s %d", name, n)
	}
	lines := []string{
		depth("data depth", p.Data, "the atoms, tags and pid classes in variables"),
		depth("message depth", p.Message, "the atoms, tags and pid classes in messages"),
		depth("context depth", p.Context, "the pending calls of each process"),
	}
	var pins, focused []string
	for _, slot := range p.Pins() {
		if slot.Func == nil || slot.Func.Module.Origin == ir.Project {
			pins = append(pins, slot.String())
		}
	}
	for _, c := range s.graph.Classes() {
		if p.Focus[c.Family] || p.Winner[c.Family] {
			focused = append(focused, c.Name)
		}
	}
	lines = append(lines, listing("the values of ", pins), listing("single processes of ", focused))
	if p.Floor > 0 {
		lines = append(lines, fmt.Sprintf("all data to depth %d", p.Floor))
	}
	if slices.Contains(slices.Collect(maps.Values(p.Sensitive)), true) {
		lines = append(lines, "references by the data of the process that makes them")
	}
	if slices.Contains(slices.Collect(maps.Values(p.Latest)), true) {
		lines = append(lines, "the last process or reference that a single process makes")
	}
	if p.Rows {
		lines = append(lines, "what tables hold under constant keys")
	}
	if p.Sizes {
		lines = append(lines, "the counters, list lengths and depths of recursion of single processes")
	}
	if i := slices.IndexFunc(s.graph.Classes(), func(c *flow.Class) bool { return c.Family == p.Symmetric }); p.Symmetric != "" && i >= 0 {
		lines = append(lines, "that any "+s.graph.Classes()[i].Name+" does only what a single one can")
	}
	if p.Order || slices.Contains(slices.Collect(maps.Values(p.Ordered)), true) {
		lines = append(lines, "the order of messages between single processes")
	}
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// specOf prints a question in mist's format, after a legend of its places.
func specOf(q *acs.Question) (string, error) {
	var spec strings.Builder
	for i, name := range q.Net.Places {
		fmt.Fprintf(&spec, "# %s: %s\n", name, strings.Join(strings.Fields(q.PlaceText(i)), " "))
	}
	err := coverability.WriteSpec(&spec, q.Net, q.Target)
	return spec.String(), err
}
