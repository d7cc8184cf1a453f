package check

// Unreceived finds a message that would stay in its mailbox for ever.
const Unreceived = "unreceived"

func init() {
	define(Check{
		Name:     Unreceived,
		Promise:  "Every message can match some receive of its receiver.",
		Observes: Unreceivable,
		InSurvey: true,
		Failure:  func(f Facts) string { return "can never receive " + f.Message },
	})
}
