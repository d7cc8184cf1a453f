package machine

import (
	"fmt"
	"strings"
	"testing"

	"rebar3_soter/term"
)

func TestWalkTellsEachProcessItsSteps(t *testing.T) {
	s := compile(t, `
main() ->
    S = self(),
    spawn(fun() -> ?label(here),
                   S ! hello end),
    receive hello -> ok
    after 1 -> catch ?soter_error(late) end.`)
	kinds := []string{Spawn: "spawn", Send: "send", Receive: "receive", Timeout: "timeout", Label: "label", Fail: "fail", Exit: "exit"}
	seen := map[string]bool{}
	for seed := range uint64(50) {
		var steps [2][]string
		for _, e := range Walk(s.view, s.main(), seed, 100) {
			text := kinds[e.Kind]
			if e.Kind == Send || e.Kind == Receive {
				text += fmt.Sprintf(" %s at %d", term.Format(e.Message), e.Instr.Pos.Line)
			}
			if steps[e.Process] = append(steps[e.Process], text); e.Parent != e.Process-1 || (e.Spawn == nil) != (e.Process == 0) {
				t.Fatalf("seed %d: %+v has the wrong parent", seed, e)
			}
		}
		seen[strings.Join(steps[0], ", ")+"; "+strings.Join(steps[1], ", ")] = true
	}
	const child = "; label, send hello at 5, exit"
	if len(seen) != 2 || !seen["spawn, receive hello at 6, exit"+child] || !seen["spawn, timeout, fail, exit"+child] {
		t.Errorf("got the runs %v", seen)
	}
}
