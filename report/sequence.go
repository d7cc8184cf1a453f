package report

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/phrase"
)

// The geometry of a sequence diagram, in pixels. From left to right it has the
// steps' numbers, one lane for each process, the steps in words, and their
// positions. The words stand beside the arrows and not on them, so that they can
// be read however narrow the lanes are.
const (
	diagramWidth  = 760 // exceeded only when the lanes are at their narrowest
	numbersWidth  = 38
	lanesWidth    = 330
	minLaneWidth  = 22
	maxLaneWidth  = 104
	charWidth     = 7.3 // of the monospaced font of steps
	smallChar     = 6.7 // and of lanes' names and positions
	lineHeight    = 16
	rowPadding    = 7
	maxStepLines  = 4
	maxLaneName   = 20 // characters
	laneColours   = 8  // as many as page.css defines
	headingHeight = 40
)

// A diagram is a trace laid out for sequence.html.
type diagram struct {
	Width, Height int
	HeadHeight    int
	// Slanted says that the lanes are too narrow for level names.
	Slanted bool
	// Wide says that the diagram must scroll sideways.
	Wide  bool
	TextX int
	Lanes []*lane
	Rows  []row
}

// A lane is the lifeline of a process.
type lane struct {
	Name, Title string
	Colour      int
	X           int
	Top, Bottom int
}

// A row is a step.
type row struct {
	Number      int
	Top, Height int
	Y           int // of the mark and of the first line of text
	Lane        *lane
	// Mark is the shape on the lifeline, and Arrow a path to or from it.
	Mark, Arrow string
	Dashed      bool
	// Breaks marks the steps that show a violation.
	Breaks bool
	// Subject, the process, is followed by Lines.
	Subject  string
	Lines    []textLine
	Position string
	Title    string
	Target   string // the ID of the source line, if it is quoted
}

type textLine struct {
	Y    int
	Text string
}

// marks gives the shape of each action. Others get a dot.
var marks = map[string]string{
	"input":   "diamond",
	"receive": "ring",
	"timeout": "clock",
	"label":   "square",
	"state":   "frame",
	"exit":    "cross",
	"fail":    "cross",
}

// layOut draws a trace. targets has the IDs of the quoted source lines.
func layOut(res result.Result, targets map[place]string) *diagram {
	d := &diagram{}
	lanes := d.addLanes(res.Trace)
	positionChars := 0
	for _, step := range res.Trace {
		positionChars = max(positionChars, utf8.RuneCountInString(shortPosition(step.File, step.Line)))
	}
	textChars := int((float64(d.Width-d.TextX-24) - float64(positionChars)*smallChar) / charWidth)
	outcome := outcomeStart(res.Trace)
	for i, step := range res.Trace {
		r := row{
			Number:   i + 1,
			Top:      d.Height,
			Y:        d.Height + rowPadding + lineHeight/2,
			Breaks:   res.Verdict == result.Violated && i >= outcome,
			Position: printable(shortPosition(step.File, step.Line)),
			Title:    printable(strings.TrimSpace(sentence(step) + " " + phrase.Position(step.File, step.Line))),
			Target:   targets[place{step.File, step.Line}],
		}
		r.narrate(step, textChars)
		r.draw(step.Action, lanes[step.Process], lanes[step.Peer])
		d.Rows, d.Height = append(d.Rows, r), d.Height+r.Height
	}
	d.boundLifelines(res.Trace, lanes)
	return d
}

// outcomeStart returns the index of the first of the steps that describe the
// run's last state, or of the last step if none does.
func outcomeStart(trace []result.Step) int {
	i := len(trace) - 1
	for i > 0 && trace[i].Action == "state" && trace[i-1].Action == "state" {
		i--
	}
	return i
}

// addLanes gives each process a lane, in order of appearance, and so fixes the
// diagram's width.
func (d *diagram) addLanes(trace []result.Step) map[string]*lane {
	lanes, longest := map[string]*lane{}, 0
	for _, step := range trace {
		for _, name := range []string{step.Process, step.Peer} {
			if name == "" || lanes[name] != nil {
				continue
			}
			l := &lane{Name: laneName(name), Title: printable(name), Colour: len(lanes) % laneColours}
			lanes[name], d.Lanes = l, append(d.Lanes, l)
			longest = max(longest, utf8.RuneCountInString(l.Name))
		}
	}
	nameWidth := int(float64(longest)*smallChar) + 8
	width := min(max(lanesWidth/max(len(lanes), 1), minLaneWidth), max(nameWidth, 64), maxLaneWidth)
	for i, l := range d.Lanes {
		l.X = numbersWidth + i*width + width/2
	}
	d.TextX = numbersWidth + len(lanes)*width + 12
	d.Width = diagramWidth + max(0, len(lanes)*width-lanesWidth)
	d.Wide, d.Slanted, d.HeadHeight = d.Width > diagramWidth, nameWidth > width, headingHeight
	if d.Slanted {
		d.HeadHeight = 24 + nameWidth*2/3
	}
	return lanes
}

func laneName(process string) string { return clip(printable(process), maxLaneName) }

// narrate wraps the step's sentence, which fixes the row's height.
func (r *row) narrate(step result.Step, width int) {
	r.Subject = laneName(step.Process)
	lines := wrap(strings.TrimSpace(r.Subject+" "+printable(step.Text)), max(width, maxLaneName+4), maxStepLines)
	if rest, ok := strings.CutPrefix(lines[0], r.Subject); ok {
		lines[0] = rest
	} else {
		r.Subject = ""
	}
	for i, text := range lines {
		r.Lines = append(r.Lines, textLine{r.Y + i*lineHeight, text})
	}
	r.Height = 2*rowPadding + len(lines)*lineHeight
}

// draw chooses the row's mark and arrow. A message gets its arrow where it is
// sent. Where it is received, a stub points from the side of its sender.
func (r *row) draw(action string, self, peer *lane) {
	r.Lane, r.Mark, r.Dashed = self, marks[action], action == "spawn" || action == "signal"
	if self == nil || peer == nil {
		return
	}
	towards := 1
	if peer.X < self.X {
		towards = -1
	}
	switch {
	case action == "exit":
		// The peer, if any, is the cause. Its signal has an arrow of its own.
	case action == "receive":
		r.Arrow = arrow(self.X+20*towards, self.X+7*towards, r.Y)
	case peer == self:
		r.Arrow = fmt.Sprintf("M%d %dh12a4 4 0 0 1 0 8", self.X, r.Y) + arrow(self.X+12, self.X+3, r.Y+8)
	default:
		r.Arrow = arrow(self.X, peer.X-3*towards, r.Y)
	}
}

// arrow is the SVG path of a level arrow.
func arrow(from, to, y int) string {
	back := -5
	if to < from {
		back = 5
	}
	return fmt.Sprintf("M%d %dH%dm0 0l%d -4M%d %dl%d 4", from, y, to, back, to, y, back)
}

// boundLifelines starts a lifeline where its process is spawned, and ends it
// where its last step is an exit.
func (d *diagram) boundLifelines(trace []result.Step, lanes map[string]*lane) {
	seen := map[string]bool{}
	for _, l := range d.Lanes {
		l.Bottom = d.Height
	}
	for i, step := range trace {
		if child := lanes[step.Peer]; child != nil && step.Action == "spawn" && !seen[step.Peer] {
			child.Top = d.Rows[i].Y
		}
		seen[step.Process], seen[step.Peer] = true, true
		if self := lanes[step.Process]; self != nil {
			self.Bottom = d.Height
			if step.Action == "exit" {
				self.Bottom = d.Rows[i].Y
			}
		}
	}
}
