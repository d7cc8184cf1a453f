package trace

import (
	"cmp"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// The kinds of event that the log adds to the machine's.
const (
	callback vm.Kind = 128 + iota // a behaviour or a derived entry calls the user's Callee with Args
	postpone                      // gen_statem postpones the event Value
	callBegins
	callEnds // with the result Value, or with that reason and a Class
)

// An event is a step of a run that a trace may tell of.
type event struct {
	vm.Event
	// call is the one that the event begins or ends, or that it is a step of the library's code in.
	call *libraryCall
	// platform marks a step of OTP's code.
	platform bool
	silent   bool               // it explains nothing, as an Input that a later one holds
	timeout  *otp.StatemTimeout // of a StartTimer of gen_statem
	// handler is the callback that a behaviour ran on the message of a Receive, and handles that Receive.
	handler, handles int
	// dispatched marks a callback that handles an event of its behaviour, and minor
	// one that is told only if something happens in it.
	dispatched, minor bool
	// raiser is the function of a library that raised the exception of an Exit.
	raiser *ir.Func
}

// served reports whether e is a step of a behaviour's own loop, which no call of the user's led to.
func (e event) served() bool { return e.call == nil && !inProgram(e.Instr) }

// A log records a run. Events are numbered from 1.
type log struct {
	prog   *vm.Program
	events []event
	notes  map[*vm.Pid]*notes
}

// notes is what the log remembers of one process.
type notes struct {
	// role is its best name so far.
	role role
	// begun says that it has made its first call, and users that it has run the user's code.
	begun, users bool
	// calls lists the calls of libraries that it is in, the outermost first.
	calls []*libraryCall
	// received is the Receive of a behaviour whose message no callback has had yet.
	received int
	// end is its Exit.
	end int
	// raiser is the function of a library that raised its latest exception.
	raiser *ir.Func
	// choosing is a callback whose clause is being chosen.
	choosing int
	// failed is a Fail whose exception is still to be raised.
	failed int
	// caught is the Catch of the latest exception.
	caught int
	// written maps each key of the dictionary to the event that last changed it.
	written *term.Map
	// timeout is the one that gen_statem is about to start.
	timeout *otp.StatemTimeout
	// before, if set, stands for where the process last left the user's code.
	before *ir.Instr
}

func newLog(prog *vm.Program) *log {
	return &log{prog: prog, events: make([]event, 1), notes: map[*vm.Pid]*notes{}}
}

func (l *log) of(pid *vm.Pid) *notes {
	if l.notes[pid] == nil {
		l.notes[pid] = &notes{written: term.NewMap()}
	}
	return l.notes[pid]
}

func isUsers(in *ir.Instr) bool { return in.Owner.Module.Origin == ir.Project }

// moduleOf names the module of an instruction. A model goes by the name of what it stands for.
func moduleOf(in *ir.Instr) string { return moduleName(in.Owner.Module) }

func moduleName(m *ir.Module) string {
	if m.Origin != ir.Model {
		return m.Name
	}
	name := strings.TrimPrefix(strings.TrimPrefix(m.Name, "soter_"), "rt_")
	// The model of a behaviour may have parts, such as gen_statem_timers.
	if i := strings.LastIndex(name, "_"); i > 0 && name[:i] != "gen" && otp.IsBehaviour(name[:i]) && !otp.IsBehaviour(name) {
		return name[:i]
	}
	return name
}

// Record implements [vm.Observer].
func (l *log) Record(p *vm.Process, happened vm.Event) int {
	e, notes := event{Event: happened}, l.of(p.Pid())
	e.Args = slices.Clone(e.Args)
	switch e.Kind {
	case vm.Dictionary:
		return l.useDictionary(p, e)
	case vm.Inputs:
		return l.foldInputs(p, e)
	case vm.StartTimer:
		if moduleOf(e.Instr) == "gen_statem" {
			e.timeout = notes.timeout
		}
	case vm.Exit:
		if e.Class != "" {
			e.raiser = notes.raiser
		}
		notes.calls = nil
	}
	n := l.add(p, e)
	switch e.Kind {
	case vm.Fail:
		notes.failed = n
	case vm.Catch:
		notes.caught = n
	case vm.Exit:
		notes.end = n
	case vm.Receive:
		if notes.received = 0; l.events[n].served() {
			notes.received = n
			l.blameSender(notes, &l.events[n])
		}
	case vm.Timeout:
		if l.events[n].platform {
			notes.received = 0
		}
	}
	return n
}

// blameSender puts what a behaviour does with a request, until it calls back, at the line that sent it.
func (l *log) blameSender(notes *notes, received *event) {
	if sent := l.events[received.Cause]; sent.Kind == vm.Send && sent.At != nil && sent.message().Kind < otp.Reply {
		received.At, notes.before = sent.At, sent.At
	}
}

func (l *log) add(p *vm.Process, e event) int {
	notes := l.of(p.Pid())
	if e.Process = p.Pid(); e.Instr == nil {
		e.Instr = p.Instr()
	}
	if e.Kind != vm.FireTimer {
		l.openCalls(p, e.Instr)
		e.call = notes.within(e.Instr)
	}
	e.Number, e.platform = len(l.events), l.prog.IsPlatform(e.Instr.Owner.Module)
	switch {
	case e.At != nil && e.At != p.Where():
	case e.call != nil:
		e.At = e.call.at
	case e.served() && notes.before != nil:
		e.At = notes.before
	default:
		e.At = p.Where()
	}
	if e.call != nil {
		e.call.inner = append(e.call.inner, e.Number)
	}
	notes.choosing = 0
	l.events = append(l.events, e)
	return e.Number
}

// useDictionary logs the user's change to a key of the dictionary. It stays silent unless it is read.
func (l *log) useDictionary(p *vm.Process, e event) int {
	notes, users := l.of(p.Pid()), isUsers(e.Instr)
	if len(e.Args) == 0 {
		return len(l.events)
	}
	if n, ok := notes.written.Get(e.Args[0]); ok && users && e.Callee.Name != "put" {
		l.events[n.(term.Int)].silent = false
	}
	if e.Callee.Name == "put" || e.Callee.Name == "erase" {
		n := 0
		if users {
			e.Kind, e.Value, e.silent = vm.Effect, atomOK, true
			n = l.add(p, e)
		}
		notes.written = notes.written.Put(e.Args[0], term.Int(n))
	}
	return len(l.events)
}

// foldInputs tells of a list of inputs as one input, if p has done nothing else since it began to make it.
func (l *log) foldInputs(p *vm.Process, e event) int {
	if e.Value == nil || e.Cause == 0 {
		return len(l.events)
	}
	parts := l.events[e.Cause:]
	if slices.ContainsFunc(parts, func(part event) bool {
		return part.Process == e.Process && part.Kind != vm.Input && part.Kind != callBegins && part.Kind != callEnds
	}) {
		return len(l.events)
	}
	for i := range parts {
		parts[i].silent = parts[i].silent || parts[i].Process == e.Process
	}
	e.Kind, e.Cause, e.Domain = vm.Input, 0, &vm.Domain{Sort: vm.Terms}
	return l.add(p, e)
}

// Calling implements [vm.Observer].
func (l *log) Calling(p *vm.Process, fn *ir.Func, args []term.Term, dispatched bool) {
	notes := l.of(p.Pid())
	if r := l.roleOf(p, fn); r.rank > notes.role.rank {
		notes.role = r
	}
	notes.choosing = 0
	if isProgram(fn.Module) {
		notes.users = true
		l.callBack(p, fn, args, dispatched)
	} else if timeout, ok := otp.StatemStarts(fn.MFA(), args); ok {
		notes.timeout = &timeout
	} else if content, ok := otp.StatemPostpones(fn.MFA(), args); ok {
		l.add(p, event{Event: vm.Event{Kind: postpone, Value: content}})
	} else {
		l.callLibrary(p, fn, args)
	}
	notes.begun = true
}

// callBack logs a call of the user's function by a behaviour or a derived entry.
func (l *log) callBack(p *vm.Process, fn *ir.Func, args []term.Term, dispatched bool) {
	notes, caller := l.of(p.Pid()), p.Instr()
	derived, behaviour := caller.Owner.Module.Origin == ir.Derived, otp.IsBehaviour(moduleOf(caller))
	switch {
	case fn.Parent != nil || fn.Module.Origin != ir.Project || !notes.begun || moduleOf(caller) == "proc_lib":
		return
	case !derived && !behaviour && (inProgram(caller) || notes.within(caller) != nil):
		return
	case otp.IsQuestion(fn.Name):
		notes.before = cmp.Or(notes.before, p.Where())
		return
	}
	e := event{Event: vm.Event{Kind: callback, Callee: fn.MFA(), Args: slices.Clone(args), At: fn.Code[0]}}
	e.dispatched = dispatched || !behaviour && !derived && otp.IsHandler(fn.Name) && len(args) > 1
	e.minor = !derived && !behaviour && !e.dispatched && fn.Name != "init"
	if taken := l.events[notes.received]; dispatched || e.dispatched && equal(args[0], l.events[taken.Cause].message().Payload) {
		e.handles, notes.received = notes.received, 0
	}
	notes.before = nil
	if notes.choosing = l.add(p, e); e.handles > 0 {
		l.events[e.handles].handler = notes.choosing
	}
}

// Matched implements [vm.Observer]. It moves a callback to the clause that is chosen.
func (l *log) Matched(p *vm.Process, next *ir.Instr) {
	in, n := p.Instr(), l.of(p.Pid()).choosing
	if n == 0 || in.Owner != l.events[n].At.Owner {
		return
	}
	isArgument := func(o ir.Operand) bool { return o.Lit == nil && int(o.Reg) < in.Owner.Arity }
	switch e := &l.events[n]; {
	case next == in.Else && (slices.ContainsFunc(in.Args, isArgument) || e.At.Pos.Line == in.Pos.Line):
		e.At = next
	case slices.ContainsFunc(in.Args, isArgument):
		e.At = in
	}
}

// Raising implements [vm.Observer]. A failed assertion gets the reason of its exception,
// which holds the values. An exception that goes on from its handler, as after the
// `after` of a try, was not caught there.
func (l *log) Raising(p *vm.Process, reason term.Term, again bool) {
	notes, in := l.of(p.Pid()), p.Instr().Owner
	if e := &l.events[notes.failed]; notes.failed > 0 && e.Instr.Owner == in {
		e.Value, notes.failed = reason, 0
	}
	if e := &l.events[notes.caught]; notes.caught > 0 && again && e.Instr.Owner == in {
		e.silent = true
	}
	notes.caught = 0
	switch {
	case isProgram(in.Module):
		notes.raiser = nil
	case !again && !l.prog.IsPlatform(in.Module):
		notes.raiser = in.Top()
	}
}

// message reads what e sends, if the code of OTP or a library sends it.
func (e event) message() otp.Message {
	if e.Kind != vm.Send && e.Kind != vm.BadSend || inProgram(e.Instr) {
		return otp.Message{Payload: e.Value}
	}
	return otp.ReadMessage(moduleOf(e.Instr), e.Process, e.Value, isA[*vm.Pid], isA[*vm.Ref])
}
