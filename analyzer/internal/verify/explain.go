package verify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
)

func limitText(err error) string {
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return "the time limit was reached"
	}
	return err.Error()
}

var actionNames = map[model.Action]string{
	model.Send: "send", model.Receive: "receive", model.Timeout: "timeout", model.Spawn: "spawn",
	model.Signal: "signal", model.Arrive: "signal", model.Exit: "exit",
}

// maxModelTrace is the number of last steps that are shown of a run of the model.
const maxModelTrace = 60

func modelTrace(found *suspicion) []result.Step {
	var steps []result.Step
	add := func(c *model.Class, n *model.Node, step result.Step) {
		if step.Process = c.String(); n != nil && n.Source != nil {
			step.File, step.Line = n.Source.Pos.File, n.Source.Pos.Line
		}
		steps = append(steps, step)
	}
	for _, e := range found.run {
		if text := e.Text(); text != "" {
			step := result.Step{Action: actionNames[e.Action], Text: text}
			if e.Action == model.Spawn {
				step.Peer = e.Spawn.Class.String()
			} else if e.Action == model.Send || e.Action == model.Signal {
				step.Peer = e.Give[0].Class.String()
			}
			add(e.Subject(), e.From, step)
		}
		if action, text := e.To.Arrival(); text != "" {
			add(e.To.Class, e.To, result.Step{Action: action, Text: text})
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
		if name := userName(slot); name != "" {
			pins = append(pins, name)
		}
	}
	for _, c := range s.graph.Classes {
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
	if i := slices.IndexFunc(s.graph.Classes, func(c *model.Class) bool { return c.Family == p.Symmetric }); p.Symmetric != "" && i >= 0 {
		lines = append(lines, "that any "+s.graph.Classes[i].Name+" does only what a single one can")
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
