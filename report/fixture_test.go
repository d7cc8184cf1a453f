package report

import (
	"bytes"
	"fmt"
	"os/exec"
	"testing"

	"rebar3_soter/analyzer/result"
)

const lockFile = "src/lock.erl"

const lockSource = `-module(lock).
-export([main/0]).
-include("soter.hrl").
-uncoverable("critical >= 2").

main() ->
    Lock = spawn(fun free/0),
    [spawn(fun() -> client(Lock) end)
     || _ <- lists:seq(1, ?any_nat())].

free() ->
    receive {acquire, P} -> P ! granted, held() end.

%% A slow holder loses the lock.
held() ->
    receive release -> free()
    after 5000 -> free()
    end.

client(Lock) ->
    Lock ! {acquire, self()},
    receive granted -> ok end,
    ?label(critical),
    Lock ! release.
`

func step(process string, line int, action, text, peer string) result.Step {
	return result.Step{Process: process, File: lockFile, Line: line, Action: action, Text: text, Peer: peer}
}

func shortTrace() []result.Step {
	return []result.Step{
		step("main", 9, "input", "picks 2 for ?any_nat()", ""),
		step("main", 8, "spawn", "spawns client#1", "client#1"),
		step("client#1", 21, "send", "sends {acquire, client#1} to free#1", "free#1"),
		step("free#1", 12, "receive", "receives {acquire, client#1}", "client#1"),
		step("client#1", 23, "label", "stands at critical", ""),
	}
}

// longTrace has 100 steps of the given number of clients, or more if they need it.
func longTrace(clients int) []result.Step {
	trace := []result.Step{step("main", 7, "spawn", "spawns free#1", "free#1")}
	for i := 1; i <= clients; i++ {
		client := fmt.Sprintf("client#%d", i)
		trace = append(trace, step("main", 8, "spawn", "spawns "+client, client))
	}
	trace = append(trace, step("main", 9, "exit", "returns", ""))
	for i := 0; len(trace) < 100; i++ {
		client := fmt.Sprintf("client#%d", i%clients+1)
		trace = append(trace,
			step(client, 21, "send", "sends {acquire, "+client+"} to free#1", "free#1"),
			step("free#1", 12, "receive", "receives {acquire, "+client+"}", client),
			step("free#1", 12, "send", "sends granted to "+client, client),
			step(client, 22, "receive", "receives granted", "free#1"),
			step(client, 23, "label", "stands at critical", ""),
			step("free#1", 17, "timeout", "times out", ""),
			step(client, 24, "send", "sends tick to itself", client))
	}
	return trace[:max(100, clients+2)]
}

func property(verdict result.Verdict, kind, text string, line int) result.Result {
	return result.Result{
		Module: "lock", Entry: "lock:main/0", File: lockFile, Line: line, Column: 2,
		Kind: kind, Property: text, Verdict: verdict, Places: 23, Transitions: 31, Seconds: 0.004,
	}
}

func violation(trace []result.Step) result.Result {
	res := property(result.Violated, "uncoverable", "critical >= 2", 4)
	res.Trace = trace
	return res
}

func lockGraph() Graph {
	return Graph{"lock:main/0", result.Graph{
		Classes: []result.Class{
			{Name: "main", States: []result.State{{ID: 0, Text: "main/0", Initial: true}}},
			{Name: "free", States: []result.State{{ID: 1, Text: "free/0"}, {ID: 2, Text: "held/0"}}},
			{Name: "client", States: []result.State{{ID: 3, Text: "client/1"}, {ID: 4, Text: "lock.erl:23", Labels: []string{"critical"}}}},
		},
		Edges: []result.Edge{
			{From: 0, To: 0, Spawns: 1, Text: "spawn free"},
			{From: 0, To: 0, Spawns: 3, Text: "spawn client"},
			{From: 1, To: 2, Spawns: -1, Text: "? {acquire, client}"},
			{From: 2, To: 1, Spawns: -1, Text: "? release"},
			{From: 3, To: 4, Spawns: -1, Text: "? granted"},
			{From: 4, To: -1, Spawns: -1, Text: "free ! release"},
		},
	}}
}

// sample has one result of each verdict, best first, and the given violation.
func sample(trace []result.Step) *Report {
	proved := property(result.Proved, "at_most", "at most 1 in held/0", 15)
	proved.Invariant = []string{"at most one of: lock free, grant in flight, client in critical"}
	proved.Abstraction = []string{"messages to depth 2", "one client in focus"}
	proved.Assumptions = []string{"callers use only the exported API"}
	proved.Contracts = []string{"metrics:bump/1"}
	proved.Net = "vars p0"
	unproven := property(result.Unproven, "mailbox", "mailbox of free/0 <= 3", 11)
	unproven.Reason = "audit:log/1 is unknown and may send anything.\nGive it a contract in soter.yaml."
	return &Report{
		Results:    []result.Result{proved, unproven, violation(trace)},
		NotChecked: 2,
		Graphs:     []Graph{lockGraph()},
		Sources:    []Source{{lockFile, lockSource}},
	}
}

// markup means something in HTML, SVG or DOT. It is short enough not to be wrapped.
const markup = `"><i x='y'>&lt;\N\`

// markupReport has markup in every string that comes from the user.
func markupReport() *Report {
	list := []string{markup}
	r := &Report{
		Errors:  []result.Error{{File: markup, Line: 1, Message: markup}},
		Sources: []Source{{markup, markup}},
		Graphs: []Graph{{markup, result.Graph{
			Classes: []result.Class{{Name: markup, States: []result.State{{Text: markup, Labels: list}}}},
			Edges:   []result.Edge{{Spawns: -1, Text: markup}},
		}}},
	}
	for _, verdict := range verdictOrder {
		res := result.Result{
			Module: markup, Entry: markup, Function: markup, File: markup, Line: 1, Kind: markup, Property: markup,
			Verdict: verdict, Reason: markup, Warning: markup,
			Abstraction: list, Assumptions: list, Contracts: list, Invariant: list,
		}
		if verdict != result.Proved {
			res.Search = &result.Search{Stopped: []result.Stop{{File: markup, Line: 1, Call: markup}}}
			res.Cycle = []result.Wait{{Process: markup, File: markup, Line: 1, For: markup, Peer: markup}}
			res.Trace = []result.Step{{Process: markup, File: markup, Line: 1, Action: markup, Text: markup, Peer: markup}}
		}
		r.Results = append(r.Results, res)
	}
	return r
}

func render(t *testing.T, format string, r *Report) string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, format, r); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// need finds one of the given commands, or skips the test.
func need(t *testing.T, commands ...string) string {
	t.Helper()
	for _, command := range commands {
		if path, err := exec.LookPath(command); err == nil {
			return path
		}
	}
	t.Skipf("%s is not on the PATH", commands[0])
	return ""
}
