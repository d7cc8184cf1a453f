package trace

import (
	"fmt"
	"slices"
)

const (
	// maxPeriod is the most steps that one round of a repetition may have.
	maxPeriod = 12
	// sameRounds is the number of equal rounds from which they are told once.
	sameRounds = 3
	// In a trace of more than longTrace steps, likeRounds or more rounds that
	// differ only in their values or peers are told by the first and the last.
	longTrace  = 50
	likeRounds = 6
	// maxLines bounds a trace. The middle of a longer one is left out.
	maxLines = 200
)

// abridge shortens the telling of a run that repeats itself or is long.
func abridge(lines []line) []line {
	lines = foldRounds(lines, sameRounds, same, tellSame)
	if len(lines) > longTrace {
		lines = foldRounds(lines, likeRounds, alike, tellAlike)
	}
	if len(lines) <= maxLines {
		return lines
	}
	const half = maxLines / 2
	head, tail := lines[:half], lines[len(lines)-half+1:]
	gap := remark(lines[half], "%d steps of the run are not shown", len(lines)-maxLines+1)
	return slices.Concat(head, []line{gap}, tail)
}

func same(a, b line) bool {
	return alike(a, b) && a.process == b.process && a.peer == b.peer && a.text == b.text
}

// alike holds of the same step of the code, in processes from the same place.
// The final state is always told in full.
func alike(a, b line) bool {
	return a.at == b.at && a.action == b.action && a.process.Spawn() == b.process.Spawn() && a.action != "state" && a.action != "fail"
}

// foldRounds replaces each stretch of least or more rounds of equal steps by its telling.
func foldRounds(lines []line, least int, equal func(a, b line) bool, tell func(stretch []line, period int) []line) []line {
	var folded []line
	for len(lines) > 0 {
		period, length := longestStretch(lines, least, equal)
		if length == 0 {
			folded, lines = append(folded, lines[0]), lines[1:]
		} else {
			folded, lines = append(folded, tell(lines[:length], period)...), lines[length:]
		}
	}
	return folded
}

// longestStretch measures the whole rounds that lines begins with, if there are least of them.
func longestStretch(lines []line, least int, equal func(a, b line) bool) (period, length int) {
	for p := 1; p <= maxPeriod && p*least <= len(lines); p++ {
		end := p
		for end < len(lines) && equal(lines[end], lines[end-p]) {
			end++
		}
		if end -= end % p; end >= p*least && end > length {
			period, length = p, end
		}
	}
	return period, length
}

func tellSame(stretch []line, period int) []line {
	first, rounds := stretch[0], len(stretch)/period
	if period == 1 {
		first.text += fmt.Sprintf(" (%d times)", rounds)
		return []line{first}
	}
	return append(slices.Clip(stretch[:period]), remark(first, "the last %d steps happen %d more times", period, rounds-1))
}

func tellAlike(stretch []line, period int) []line {
	between := len(stretch)/period - 2
	gap := remark(stretch[period], "%d more steps like the last are not shown", between)
	if period > 1 {
		gap = remark(stretch[period], "%d more rounds like the last %d steps are not shown", between, period)
	}
	return slices.Concat(stretch[:period], []line{gap}, stretch[len(stretch)-period:])
}

// remark is a line that stands for steps that are left out, of which next is the first.
func remark(next line, format string, args ...any) line {
	return line{process: next.process, at: next.at, action: "other", text: "goes on; " + fmt.Sprintf(format, args...)}
}
