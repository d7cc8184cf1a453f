package check

// BadSend finds a send that raises badarg, or would on a node without that name.
const BadSend = "bad_send"

func init() {
	define(Check{
		Name:     BadSend,
		Promise:  "Nothing is sent to a value that is no pid, port, name or alias.",
		Observes: BadDestination,
		InSurvey: true,
		Failure: func(f Facts) string {
			return "sends " + f.Message + " to " + f.Destination + ", which is no pid, port, name or alias"
		},
	})
}
