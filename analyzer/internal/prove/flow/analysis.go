package flow

import (
	"container/heap"
	"context"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// A setting is what all parts of an analysis may use: its input and its values.
type setting struct {
	Config
	d          *value.Domain
	budget     budget
	stackTrace *value.V
}

// An analysis is one attempt to build a graph. Each part owns its state, and its type
// lists the other parts that it uses. Only the interpreter (activation, walk, call and
// effect) holds the whole.
type analysis struct {
	*setting
	meter     meter
	work      *worklist
	blame     blamer
	slots     slotIndex
	code      code
	linker    linker
	summaries summaries
	stacks    stacks
	states    states
	sizes     sizes
	classes   population
	places    placeSet
	mailboxes mailboxes
	signals   signals
	reasons   exitReasons
	monitors  monitors
	timers    timers
	names     registry
	tables    tables
	variables variables
	outside   outside
	guesses   guesses

	initial *Node
}

// host is what the domain of values asks of an analysis.
type host struct {
	*code
	*outside
}

func newAnalysis(ctx context.Context, config Config) *analysis {
	a := &analysis{setting: &setting{Config: config, budget: usualBudget}, work: &worklist{}}
	if config.Precision.Monovariant {
		a.budget = monovariantBudget
	}
	a.meter = meter{ctx: ctx, effort: config.Effort, memory: config.Memory, held: a.bytes, samples: map[*ir.Instr]int{}}
	a.connectInterpreter()
	a.connectRuntime()
	a.d = value.NewDomain(config.Precision, host{&a.code, &a.outside})
	a.stackTrace = a.d.ListOf(a.d.Restrict(a.d.Anything(value.Hidden), value.Tuples))
	return a
}

// connectInterpreter sets up the parts that run sequential code.
func (a *analysis) connectInterpreter() {
	*a.work = worklist{setting: a.setting, meter: &a.meter, blame: &a.blame, current: &task{}}
	a.blame = blamer{setting: a.setting}
	a.slots = slotIndex{
		setting: a.setting, code: &a.code,
		numbers: map[any]value.Key{}, funcSlots: map[*ir.Func][]*precision.Slot{},
		pointSlots: map[point][]*precision.Slot{},
	}
	a.code = code{
		setting: a.setting, work: a.work,
		executed: map[*ir.Func][]bool{}, records: map[recordKey][]string{}, literals: map[*ir.Operand]*value.V{},
		saves: map[*ir.Instr][]ir.Reg{}, exported: map[*ir.Module][]*ir.Func{}, wide: map[*ir.Func]bool{},
		captures: map[*ir.Func][]store{}, mentions: map[term.Atom]map[ir.Origin]bool{},
		matched: map[*ir.Func][]int64{},
	}
	a.linker = linker{
		setting: a.setting, work: a.work, blame: &a.blame, code: &a.code, names: &a.names, outside: &a.outside,
		targets: map[ir.MFA]callee{}, unknownPrims: map[ir.MFA]*primitive{}, userContracts: map[string]bool{},
		skipped: map[string]bool{},
	}
	a.summaries = summaries{
		setting: a.setting, work: a.work, slots: &a.slots, code: &a.code, sizes: &a.sizes,
		byKey: map[summaryKey]*summary{}, exactCount: map[*ir.Func]int{}, usages: map[summaryKey]*usage{},
		effectful: map[*ir.Func]bool{}, run: a.runAlone,
	}
	a.stacks = stacks{
		setting: a.setting, work: a.work, blame: &a.blame, slots: &a.slots, code: &a.code,
		recursions: map[recursionKey]*recursion{},
	}
	a.states = states{
		setting: a.setting, work: a.work, slots: &a.slots, stacks: &a.stacks, reasons: &a.reasons,
		nodes: map[nodeKey]*Node{}, nodesAt: map[site]int{}, interruptions: map[process]*Node{},
		regionSets: map[regions]*regions{}, run: a.runNode,
	}
	a.sizes = sizes{setting: a.setting}
}

// connectRuntime sets up the parts that stand for the runtime system.
func (a *analysis) connectRuntime() {
	a.classes = population{
		setting: a.setting, work: a.work, signals: &a.signals, outside: &a.outside,
		byKey: map[classKey]*Class{}, siteCount: map[*ir.Instr]int{}, byID: make([]*Class, firstClass),
	}
	a.places = placeSet{setting: a.setting, work: a.work, byKey: map[placeKey]*Place{}}
	a.mailboxes = mailboxes{
		setting: a.setting, work: a.work, slots: &a.slots, classes: &a.classes, places: &a.places, outside: &a.outside,
		selected: map[*ir.Instr][]int{}, refused: map[refusal]bool{}, shown: map[*value.V]map[*value.Class]bool{},
	}
	a.signals = signals{
		setting: a.setting, work: a.work, blame: &a.blame, classes: &a.classes, places: &a.places, mailboxes: &a.mailboxes,
	}
	a.reasons = exitReasons{setting: a.setting, slots: &a.slots}
	a.monitors = monitors{setting: a.setting, work: a.work, blame: &a.blame, places: &a.places, mailboxes: &a.mailboxes}
	a.timers = timers{
		setting: a.setting, work: a.work, classes: &a.classes, mailboxes: &a.mailboxes, names: &a.names,
		outside: &a.outside,
	}
	a.names = registry{
		setting: a.setting, work: a.work, blame: &a.blame, code: &a.code, places: &a.places, tables: &a.tables, outside: &a.outside,
		byKey: map[nameKey]*name{}, told: map[string]bool{},
	}
	a.tables = tables{
		setting: a.setting, work: a.work, slots: &a.slots, classes: &a.classes, places: &a.places, names: &a.names,
		outside:  &a.outside,
		heldSets: map[heldTables]*heldTables{}, foreign: &table{}, terms: &table{},
	}
	a.variables = variables{
		setting: a.setting, work: a.work, slots: &a.slots, places: &a.places,
		kinds: map[string]*variableKind{},
	}
	a.outside = outside{
		setting: a.setting, work: a.work, code: &a.code, states: &a.states, classes: &a.classes, places: &a.places,
		names: &a.names, tables: &a.tables,
		escapedValues: map[*value.V]bool{}, searched: map[*value.V]bool{}, unknown: map[ir.MFA]string{},
		assumptions: map[string]bool{}, offered: map[offered]bool{},
	}
	a.guesses = guesses{setting: a.setting, frontiers: map[string]precision.Guess{}, ended: map[precision.End]bool{}}
}

// start creates the first process, which runs the entry with any arguments.
func (a *analysis) start() {
	main := a.classes.addProcess(&Class{Name: a.Entry.Name, key: "entry"})
	main.Unique = true
	a.initial = a.states.start(process{class: main}, a.d.Closure(a.Entry, nil), a.anyArguments(a.Entry.Arity))
}

// firstReview is the number of steps after which the guesses of classes of one member are
// first checked, on the graph so far, so that a wrong one wastes little.
const firstReview = 2000

// solve runs tasks until nothing grows, and says whether it got that far with no wrong guess.
func (a *analysis) solve() bool {
	for review := int64(firstReview); !a.names.restart; {
		if a.Precision.Unique && a.meter.steps > review {
			if review = a.meter.steps * 3 / 2; !a.confirmUnique(a.reachable()) {
				break
			}
		}
		a.code.storeCaptures()
		switch {
		case len(a.work.urgent) > 0:
			a.work.settle()
		case len(a.work.normal) > 0:
			t := heap.Pop(&a.work.normal).(*task)
			t.runs++
			a.work.perform(t)
		case !a.names.abandon():
			return true
		}
	}
	return false
}

// Rough sizes in bytes, which turn counts into a use of memory.
const nodeBytes, edgeBytes, readerBytes = 900, 320, 160

func (a *analysis) bytes() int64 {
	return a.d.Bytes() + int64(len(a.states.nodes)+len(a.summaries.byKey))*nodeBytes +
		a.work.edgeCount*edgeBytes + a.states.readers*readerBytes
}

func (s *setting) anyArguments(n int) *value.V {
	return s.d.Prepend(slices.Repeat([]*value.V{s.d.Top}, n), s.d.Nil, true)
}
