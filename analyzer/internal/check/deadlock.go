package check

// Deadlock finds a cycle of waits, even if a time-out would break it.
const Deadlock = "deadlock"

func init() {
	define(Check{
		Name:     Deadlock,
		Promise:  "No processes wait for each other in a cycle.",
		Observes: CycleOfWaits,
		InSurvey: true,
	})
}
