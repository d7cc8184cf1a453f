package report

import (
	"fmt"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

// The geometry of a cycle, in pixels. The processes stand in a column, so that any
// number of them fit. An arrow leads from each to the next, and one on the left from
// the last back to the first.
const (
	cycleMargin = 14
	boxLeft     = 52
	boxWidth    = 170
	boxHeight   = 30
	cycleStride = 84
	returnX     = 22
	waitChars   = 66
)

// A cycle is a deadlock laid out for cycle.html.
type cycle struct {
	Width, Height           int
	BoxLeft, BoxWidth       int
	BoxHeight, NameX, TextX int
	Waiters                 []waiter
}

// A waiter is a process of a cycle, with the arrow to the one that it waits for.
type waiter struct {
	Name, Title, Position string
	Colour                int
	Top, Y                int
	Arrow                 string
	Lines                 []textLine
	Target                string // the ID of the source line, if it is quoted
}

// layOutCycle gives each process the colour that it has in the diagram d, if there is one.
func layOutCycle(waits []result.Wait, d *diagram, targets map[place]string) *cycle {
	middle := boxLeft + boxWidth/2
	c := &cycle{
		Width: diagramWidth, Height: cycleMargin + len(waits)*cycleStride,
		BoxLeft: boxLeft, BoxWidth: boxWidth, BoxHeight: boxHeight, NameX: middle, TextX: boxLeft + boxWidth + 16,
	}
	for i, wait := range waits {
		top := cycleMargin + i*cycleStride
		w := waiter{
			Name: laneName(wait.Process), Title: printable(phrase.Wait(wait)), Colour: d.colour(wait.Process, i),
			Position: printable(clip(phrase.Position(wait.File, wait.Line), waitChars)),
			Top:      top, Y: top + boxHeight/2, Target: targets[place{wait.File, wait.Line}],
		}
		for j, text := range wrap(printable("waits on "+wait.Peer+" for "+wait.For), waitChars, 3) {
			w.Lines = append(w.Lines, textLine{w.Y + (j+1)*lineHeight, text})
		}
		if next := top + cycleStride - 3; i+1 < len(waits) {
			w.Arrow = fmt.Sprintf("M%d %dV%dm-4 -5l4 5l4 -5", middle, top+boxHeight, next)
		} else {
			first := cycleMargin + boxHeight/2
			w.Arrow = fmt.Sprintf("M%d %dv22H%dV%d", middle, top+boxHeight, returnX, first) + arrow(returnX, boxLeft-3, first)
		}
		c.Waiters = append(c.Waiters, w)
	}
	return c
}

func (d *diagram) colour(process string, otherwise int) int {
	if d != nil {
		for _, l := range d.Lanes {
			if l.Title == printable(process) {
				return l.Colour
			}
		}
	}
	return otherwise % laneColours
}
