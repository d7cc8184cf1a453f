package check

// Hang finds a run that stands still before the entry has returned.
const Hang = "hang"

func init() {
	define(Check{
		Name:     Hang,
		Promise:  "No run ends with the entry's process waiting for ever.",
		Observes: Standstill,
		Failure:  func(Facts) string { return "waits for ever: no process can move, and no timer is pending" },
	})
}
