package work

import "testing"

func TestTaskRunsOnlyInItsTurns(t *testing.T) {
	steps, returned := 0, false
	task := Start(0, func(m *Meter) {
		for m.Spend(1) {
			steps++
		}
		returned = true
	})
	task.Turn(10)
	task.Turn(5)
	if steps != 15 || task.Done() {
		t.Errorf("%d steps in turns of 10 and 5; done: %v", steps, task.Done())
	}
	if task.Stop(); !returned || steps != 15 {
		t.Errorf("after Stop: %d steps; returned: %v", steps, returned)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := recover(); got != "fault" {
			t.Errorf("recovered %v", got)
		}
	}()
	TurnAll([]*Task{Start(0, func(*Meter) {}), Start(0, func(*Meter) { panic("fault") })}, []int64{1, 1})
}
