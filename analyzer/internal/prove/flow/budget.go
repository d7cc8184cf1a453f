package flow

// A budget says how much is kept apart before keys become coarse. Running over
// it costs precision and nothing else.
type budget struct {
	// keyedNodes and coarseNodes are the numbers of nodes at one site past which
	// keys are coarse, and then empty.
	keyedNodes, coarseNodes int
	// For one function: its summaries for exact arguments, those for keys, and the
	// outcomes of each.
	exactSummaries, keyedSummaries, outcomes int
	// mergedSummaries takes the place of exactSummaries for large values that merging has made.
	mergedSummaries int
	// kinds bounds the places of one mailbox, and segments those of one recursion.
	kinds, segments int
	// classes is the number of classes at one site past which data no longer counts.
	classes int
}

var (
	usualBudget = budget{
		keyedNodes: 400, coarseNodes: 4000, exactSummaries: 600, keyedSummaries: 100, outcomes: 32,
		mergedSummaries: 40, kinds: 600, segments: 32, classes: 200,
	}
	monovariantBudget = budget{
		keyedNodes: 2, coarseNodes: 2, exactSummaries: 12, keyedSummaries: 1, outcomes: 8,
		mergedSummaries: 12, kinds: 60, segments: 0, classes: 40,
	}
)

// dataLibraries are the modules that a monovariant analysis still looks into.
var dataLibraries = map[string]bool{
	"lists": true, "maps": true, "proplists": true, "queue": true, "sets": true, "ordsets": true, "orddict": true,
	"dict": true, "gb_sets": true, "gb_trees": true, "array": true, "ets": true, "erlang": true,
}

// IsDataLibrary says whether a module is one of OTP's data structures.
func IsDataLibrary(module string) bool { return dataLibraries[module] }
