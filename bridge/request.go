package bridge

import (
	"errors"
	"fmt"
	"math"
	"time"

	"rebar3_soter/analyzer"
	"rebar3_soter/bridge/internal/wire"
	"rebar3_soter/term"
)

// longestTimeout is a century in seconds, which a time.Duration can still hold.
const longestTimeout = 100 * 365 * 24 * 3600

type request struct {
	Entries       []requestEntry `json:"entries"`
	Contracts     string         `json:"contracts"`
	ContractsFile string         `json:"contracts_file"`
	Memory        int64          `json:"memory"`
	Graph         bool           `json:"graph"`
	Nets          bool           `json:"nets"`
	Release       int            `json:"release"`
	Questions     bool           `json:"questions"`
	OmitUnreached bool           `json:"omit_unreached"`
	EveryFinding  bool           `json:"every_finding"`
}

type requestEntry struct {
	Module       string    `json:"module"`
	Function     string    `json:"function"`
	Arity        int       `json:"arity"`
	DataDepth    term.Term `json:"data_depth"`
	MessageDepth term.Term `json:"message_depth"`
	ContextDepth term.Term `json:"context_depth"`
	Timeout      term.Term `json:"timeout"`
	Checks       []string  `json:"checks"`
	Subject      string    `json:"subject"`

	Clock              string    `json:"clock"`
	IgnoreTimeoutsFrom term.Term `json:"ignore_timeouts_from"`

	Tests *requestTests `json:"tests"`
}

type requestTests struct {
	Framework string    `json:"framework"`
	Only      []string  `json:"only"`
	Schedules int       `json:"schedules"`
	Settings  term.Term `json:"settings"`
}

// parseRequest also says whether the client answers questions.
func parseRequest(t term.Term) (options analyzer.Options, answers bool, err error) {
	var r request
	if err := wire.Unmarshal("request", t, &r); err != nil {
		return analyzer.Options{}, false, err
	}
	if r.Memory < 0 {
		return analyzer.Options{}, false, errors.New("request.memory must not be negative")
	}
	if r.Release < 0 {
		return analyzer.Options{}, false, errors.New("request.release must not be negative")
	}
	options = analyzer.Options{
		Contracts: []byte(r.Contracts), ContractsFile: r.ContractsFile,
		Memory: r.Memory, Graph: r.Graph, Nets: r.Nets, Release: r.Release, OmitUnreached: r.OmitUnreached,
		EveryFinding: r.EveryFinding,
	}
	for i, e := range r.Entries {
		entry, err := e.parse()
		if err != nil {
			return analyzer.Options{}, false, fmt.Errorf("request.entries[%d].%w", i+1, err)
		}
		options.Entries = append(options.Entries, entry)
	}
	return options, r.Questions, nil
}

func (e requestEntry) parse() (entry analyzer.Entry, err error) {
	entry = analyzer.Entry{Module: e.Module, Function: e.Function, Arity: e.Arity, Checks: e.Checks, Subject: e.Subject}
	entry.Tests = (*analyzer.Tests)(e.Tests)
	if e.Module == "" {
		return entry, errors.New("module is missing")
	}
	if e.Arity < 0 || e.Arity > math.MaxUint8 {
		return entry, errors.New("arity must be from 0 to 255")
	}
	if entry.DataDepth, err = parseDepth("data_depth", e.DataDepth); err != nil {
		return entry, err
	}
	if entry.MessageDepth, err = parseDepth("message_depth", e.MessageDepth); err != nil {
		return entry, err
	}
	if entry.ContextDepth, err = parseDepth("context_depth", e.ContextDepth); err != nil {
		return entry, err
	}
	if entry.VirtualClock = e.Clock == "virtual"; !entry.VirtualClock && e.Clock != "free" && e.Clock != "" {
		return entry, errors.New("clock must be free or virtual")
	}
	if entry.IgnoreTimeoutsFrom, err = parseIgnoredTimeouts(e.IgnoreTimeoutsFrom); err != nil {
		return entry, err
	}
	entry.Timeout, err = parseTimeout(e.Timeout)
	return entry, err
}

func parseDepth(name string, t term.Term) (int, error) {
	if t == nil || t == term.Atom("auto") {
		return analyzer.Auto, nil
	}
	if depth, ok := t.(term.Int); ok && depth >= 0 && depth <= math.MaxInt32 {
		return int(depth), nil
	}
	return 0, fmt.Errorf("%s must be auto or an integer from 0 up", name)
}

func parseIgnoredTimeouts(t term.Term) (time.Duration, error) {
	if t == nil || t == term.Atom("infinity") {
		return 0, nil
	}
	if ms, ok := t.(term.Int); ok && ms > 0 && ms <= longestTimeout*1000 {
		return time.Duration(ms) * time.Millisecond, nil
	}
	return 0, errors.New("ignore_timeouts_from must be infinity or a number of milliseconds from 1 up to a century")
}

func parseTimeout(t term.Term) (time.Duration, error) {
	if t == nil || t == term.Atom("infinity") {
		return 0, nil
	}
	var seconds float64
	if wire.Unmarshal("timeout", t, &seconds) != nil || seconds < 0 {
		return 0, errors.New("timeout must be infinity or a number of seconds from 0 up")
	}
	return time.Duration(math.Ceil(min(seconds, longestTimeout) * float64(time.Second))), nil
}
