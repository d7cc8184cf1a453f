package check

// Unhandled finds a request that a behaviour's callback has no clause for.
const Unhandled = "unhandled"

func init() {
	define(Check{
		Name:     Unhandled,
		Promise:  "Every call, cast and event matches a clause of its callback.",
		Observes: MissingClause,
		InSurvey: true,
		Failure:  func(f Facts) string { return "has no clause for " + f.Call },
	})
}
