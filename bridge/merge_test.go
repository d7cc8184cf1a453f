package bridge

import (
	"reflect"
	"testing"

	"rebar3_soter/analyzer/result"
	"rebar3_soter/report"
)

func TestMerge(t *testing.T) {
	reached := result.Result{Line: 1, Verdict: result.Proved}
	unreached, stock := result.Result{Line: 2, Reason: "no entry calls it"}, result.Result{Line: 3, Stock: true}
	faults := []result.Error{{Message: "no such label"}}
	got := Merge([]result.Entry{
		{Unreached: []result.Result{{Line: 1}, unreached, stock}, Errors: faults},
		{Entry: "m:f/0", Results: []result.Result{reached}, Unreached: []result.Result{unreached, stock}, Errors: faults, Graph: &result.Graph{}},
	})
	unreached.Verdict = result.Unproven
	want := &report.Report{
		Results: []result.Result{reached, unreached}, Errors: faults, NotChecked: 1,
		Graphs: []report.Graph{{Entry: "m:f/0"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAnAssertionThatNoRunReachesIsNotChecked(t *testing.T) {
	vacuous := func(line int, stock bool) result.Result {
		return result.Result{Line: line, Verdict: result.Proved, Stock: stock, Warning: "no run reaches it"}
	}
	reached := result.Result{Line: 2, Verdict: result.Proved, Stock: true}
	got := Merge([]result.Entry{
		{Results: []result.Result{vacuous(1, true), vacuous(2, true), vacuous(3, false)}},
		{Results: []result.Result{vacuous(1, true), reached}},
	})
	if want := (&report.Report{Results: []result.Result{vacuous(3, false), reached}, NotChecked: 1}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
