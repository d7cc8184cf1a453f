// Package result holds what the analyzer finds, as plain data. The JSON names
// are those of the report and of the maps that the plugin receives.
package result

// Verdict is what is known of a property.
type Verdict string

// The verdicts.
const (
	Proved   Verdict = "proved"   // it holds in every run
	Violated Verdict = "violated" // Trace is a real run that breaks it
	Unproven Verdict = "unproven" // neither; Reason says why
)

// Entry is everything found from one entry point.
type Entry struct {
	Entry   string   `json:"entry"` // m:f/a
	Results []Result `json:"results"`
	// Errors are faults in annotations or in the entry itself.
	Errors []Error `json:"errors"`
	// Unreached lists the properties of the modules in Modules that this entry
	// cannot call. Only one that no entry can call is reported to the user.
	Unreached []Result `json:"unreached"`
	// Modules lists every module that was asked for, found or not. The results
	// depend on no other.
	Modules []string `json:"modules"`
	// Tests counts the tests that an entry for a module's tests has run, and Skipped names those that skip themselves.
	Tests   int      `json:"tests,omitempty"`
	Skipped []string `json:"skipped,omitempty"`
	// Rounds has one line for each round of refinement.
	Rounds []string `json:"rounds"`
	// Limited says that a limit of time or memory cut the work short, so that
	// another attempt may find more.
	Limited bool   `json:"limited"`
	Phases  Phases `json:"phases"`
	// Graph is set if it was asked for.
	Graph *Graph `json:"graph,omitempty"`
}

// Phases is the time spent on an entry, in seconds.
type Phases struct {
	Load   float64 `json:"load"`
	Flow   float64 `json:"flow"`
	Reduce float64 `json:"reduce"`
	Solve  float64 `json:"solve"`
	Search float64 `json:"search"`
	// FirstTier is also counted in Load and Flow.
	FirstTier float64 `json:"first_tier"`
}

// Error is a fault in the user's input.
type Error struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"`
}

// Result is the verdict on one property from one entry.
type Result struct {
	Module   string  `json:"module"`
	Entry    string  `json:"entry"`
	Function string  `json:"function"` // f/a that holds the property, or ""
	File     string  `json:"file"`
	Line     int     `json:"line"`
	Column   int     `json:"column"`
	Kind     string  `json:"kind"`
	Property string  `json:"property"`
	Verdict  Verdict `json:"verdict"`
	Reason   string  `json:"reason"`
	// Detail tells apart the violations of one check in one function, for baselines:
	// the outline of the request or message at fault, such as {put, _, _}. A check has
	// a result for each place and detail, so that an accepted one hides no other.
	Detail string `json:"detail,omitempty"`
	// Method says how a proof was made: ByFlow, ByNet or ByExhaustion.
	Method string `json:"method,omitempty"`
	// Search says what the search for a real run did, if the verdict is Unproven or of a violated test.
	Search *Search `json:"search,omitempty"`
	// Cycle lists the processes of a deadlock, each of which waits for the next.
	Cycle []Wait `json:"cycle,omitempty"`
	// Sampled marks an unproven result of a test that held in every schedule tried, with no stop.
	Sampled bool `json:"sampled,omitempty"`
	// Stock marks a macro of assert.hrl.
	Stock bool `json:"stock,omitempty"`
	// Warning is set on a proof that may be vacuous.
	Warning string `json:"warning,omitempty"`

	// Places and Transitions measure the reduced net; States counts its places
	// before reduction.
	Places      int     `json:"places"`
	Transitions int     `json:"transitions"`
	States      int     `json:"states"`
	Seconds     float64 `json:"seconds"`

	// Trace is a real run if the verdict is Violated. If it is Unproven, it is
	// a run of the model, or empty.
	Trace []Step `json:"trace"`

	// Abstraction says what the last round kept track of, one fact to a line.
	Abstraction []string `json:"abstraction,omitempty"`
	// Assumptions lists what a proof takes for granted beyond the standing ones.
	Assumptions []string `json:"assumptions,omitempty"`
	// Contracts lists the user's contracts that a proof relied on.
	Contracts []string `json:"contracts,omitempty"`
	// Invariant says why a proof holds, in the program's terms.
	Invariant []string `json:"invariant,omitempty"`
	// Net is the property's net in mist's format, if it was asked for.
	Net string `json:"net,omitempty"`
}

// The methods of proof.
const (
	ByFlow       = "flow"       // no abstract state breaks the property
	ByNet        = "net"        // no run of the Petri net does
	ByExhaustion = "exhaustion" // every real run was tried
)

// Search is what the search for a real run did.
type Search struct {
	Runs int `json:"runs"`
	// CompleteUpTo is the largest size of input for which every run was tried, or -1.
	CompleteUpTo int `json:"complete_up_to"`
	// Stopped lists the calls that the search cannot run.
	Stopped []Stop `json:"stopped"`
	// Obstacle, if set, is why the search could not try every run although none stopped.
	Obstacle string `json:"obstacle,omitempty"`
}

// Stop is a call at which a run had to stop.
type Stop struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Call string `json:"call"`
}

// Wait is a process that is blocked on another.
type Wait struct {
	Process string `json:"process"`
	File    string `json:"file"`
	Line    int    `json:"line"`
	// For completes "waits for": "the reply to {get, key}".
	For  string `json:"for"`
	Peer string `json:"peer"`
}

// Step is one line of a trace.
type Step struct {
	Process string `json:"process"` // such as main or client#2
	File    string `json:"file"`
	Line    int    `json:"line"`
	// Action is input, spawn, send, receive, timeout, call, reply, signal, exit,
	// label, fail, state or other.
	Action string `json:"action"`
	// Text completes a sentence whose subject is Process: "spawns client#1".
	Text string `json:"text"`
	// Peer is the process spawned, sent to or received from, if there is one.
	Peer string `json:"peer,omitempty"`
}

// Graph is the reduced actor communicating system of an entry.
type Graph struct {
	Classes []Class `json:"classes"`
	Edges   []Edge  `json:"edges"`
}

// Class is a pid class and its control states.
type Class struct {
	Name   string  `json:"name"`
	States []State `json:"states"`
}

// State is a control state. Its ID is unique in the graph.
type State struct {
	ID      int      `json:"id"`
	Text    string   `json:"text"`
	Initial bool     `json:"initial,omitempty"`
	Labels  []string `json:"labels,omitempty"`
}

// Edge is a rule between two control states of one class. To is -1 if the
// process ends, and Spawns is the state that a new process starts in, or -1.
type Edge struct {
	From   int    `json:"from"`
	To     int    `json:"to"`
	Spawns int    `json:"spawns"`
	Text   string `json:"text"`
}
