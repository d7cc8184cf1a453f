package check

// Crash finds an end for a reason other than normal, shutdown or {shutdown, _}.
const Crash = "crash"

func init() {
	define(Check{
		Name:     Crash,
		Promise:  "No process ends for an abnormal reason.",
		Observes: AbnormalExit,
	})
}
