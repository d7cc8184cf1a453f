package progen

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A program of the family "waits" has a few servers of different behaviours, which
// call, stop and start each other. Servers are numbered, and as long as each waits
// only for later ones there is no cycle. A wait in the other direction is a slip. It
// may close a cycle, or miss because the two waits are never under way at once.
//
// A request has a level, and its handler makes only requests of lower levels, so every run ends.

const topLevel = 2

// The behaviours.
const (
	genServer  = "gen_server"
	genStatem  = "gen_statem"
	genEvent   = "gen_event"
	supervised = "supervised" // a gen_server that traps exits, under a supervisor of its own
	byHand     = "by hand"    // a loop, with calls over a monitor
)

type waitsWriter struct {
	*writer
	behaviours []string            // of each server
	clauses    map[string][]string // of each exported function
	// In a careless program, waits may go backwards or stay unanswered. slipped says that one does.
	careless, slipped bool
	// sequential programs have one thread of control. timeless ones have no time-out.
	sequential, timeless bool
	// byPid has a server keep the pids of later ones, and not use their names.
	byPid, stops bool
}

// client stands for the main process and its clients, as the number of a server.
const client = -1

func waitsProgram(w *writer) Program {
	g := &waitsWriter{writer: w, clauses: map[string][]string{}, careless: w.rng.IntN(4) > 0,
		sequential: w.rng.IntN(2) == 0, timeless: w.rng.IntN(4) > 0, byPid: w.rng.IntN(2) == 0, stops: w.rng.IntN(2) == 0}
	for range w.between(2, 3) {
		g.behaviours = append(g.behaviours, w.pick(genServer, genServer, genStatem, genEvent, supervised, supervised, byHand))
	}
	var main []string
	for i := range slices.Backward(g.behaviours) {
		main = append(main, g.server(i))
	}
	w.add("%s", function("main()", append(main, g.clients()...)))
	for _, name := range slices.Sorted(maps.Keys(g.clauses)) {
		w.add("-export([%s]).\n%s.", name, strings.Join(g.clauses[name], ";\n"))
	}
	w.check("deadlock")
	w.check("hang")
	return Program{Source: w.module(), Family: "waits", Safe: !g.slipped, Determined: g.sequential && g.timeless, Timeless: g.timeless}
}

func (g *waitsWriter) clause(function, format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(g.clauses[function], text) {
		g.clauses[function] = append(g.clauses[function], text)
	}
}

// state is the pattern and the value of a server's state.
func (g *waitsWriter) state(i int) string {
	parts := []string{fmt.Sprint("s", i)}
	for j := i + 1; g.byPid && j < len(g.behaviours); j++ {
		parts = append(parts, fmt.Sprint("S", j))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// server writes the callbacks of a server, and returns the statement that starts it.
func (g *waitsWriter) server(i int) string {
	state, onStart, onStop := g.state(i), g.perhaps(i), g.perhaps(i)
	start := fmt.Sprintf("%s:start({local, s%d}, ?MODULE, %s, [])", g.behaviours[i], i, state)
	switch g.behaviours[i] {
	case supervised:
		onStart = "process_flag(trap_exit, true), " + onStart
		g.clause("init/1", "init({above, %s}) -> {ok, {#{}, [#{id => child, restart => temporary, shutdown => %s,\n"+
			"    start => {gen_server, start_link, [{local, s%d}, ?MODULE, %[1]s, []]}}]}}", state, g.timeout(), i)
		start = fmt.Sprintf("begin {ok, Sup%d} = supervisor:start_link({local, sup%[1]d}, ?MODULE, {above, %s}), unlink(Sup%[1]d), {ok, whereis(s%[1]d)} end", i, state)
		fallthrough
	case genServer:
		g.clause("init/1", "init(%s) -> %s{ok, %[1]s}", state, onStart)
		g.handlers(i, "handle_call/3", "handle_call(%s, From, %s) -> %s{noreply, %[2]s}", "gen_server:reply(From, ok)")
		g.handlers(i, "handle_cast/2", "handle_cast(%s, %s) -> %s{noreply, %[2]s}", "")
		g.clause("handle_info/2", "handle_info(_, State) -> {noreply, State}")
		g.clause("terminate/2", "terminate(_, %s) -> %sok", state, onStop)
	case genStatem:
		g.clause("callback_mode/0", "callback_mode() -> handle_event_function")
		g.clause("init/1", "init(%s) -> %s{ok, idle, %[1]s}", state, onStart)
		g.handlers(i, "handle_event/4", "handle_event({call, From}, %s, _, %s) -> %skeep_state_and_data", "gen_statem:reply(From, ok)")
		g.handlers(i, "handle_event/4", "handle_event(cast, %s, _, %s) -> %skeep_state_and_data", "")
		g.clause("handle_event/4", "handle_event(info, _, _, _) -> keep_state_and_data")
		g.clause("terminate/3", "terminate(_, _, %s) -> %sok", state, onStop)
	case genEvent:
		start = fmt.Sprintf("gen_event:start({local, s%d}), gen_event:add_handler(S%[1]d, ?MODULE, %s)", i, state)
		g.clause("init/1", "init(%s) -> %s{ok, %[1]s}", state, onStart)
		g.handlers(i, "handle_call/2", "handle_call(%s, %s) -> %s{ok, ok, %[2]s}", "")
		g.handlers(i, "handle_event/2", "handle_event(%s, %s) -> %s{ok, %[2]s}", "")
		g.clause("terminate/2", "terminate(_, %s) -> %sok", state, onStop)
	case byHand:
		start = fmt.Sprintf("{ok, spawn(fun() -> loop(%s) end)}, register(s%d, S%[2]d)", state, i)
		g.handlers(i, "serve/3", "serve(%s, {From, Ref}, %s) -> %sok", "From ! {Ref, ok}")
		g.handlers(i, "serve/3", "serve(%s, none, %s) -> %sok", "")
		g.clause("loop/1", "loop(%s) -> receive {request, Request, From} -> serve(Request, From, %[1]s), loop(%[1]s); stop -> %sok end", state, onStop)
	}
	return fmt.Sprintf("{ok, S%d} = %s", i, start)
}

// handlers writes a clause for each level. Its format takes the request, the state and the body.
func (g *waitsWriter) handlers(i int, function, format, reply string) {
	for level := range topLevel + 1 {
		body := g.body(i, level)
		switch kind := g.rng.IntN(12); {
		case reply == "":
		case kind == 0 && !g.sequential: // the caller is free before the handler ends
			body = reply + ", " + body
		case kind == 1: // another process holds the request
			body = fmt.Sprintf("spawn(fun() -> %s%s end), ", body, reply)
		case kind == 2 && g.rng.IntN(3) == 0 && g.slip():
		default:
			body += reply + ", "
		}
		g.clause(function, format, fmt.Sprint("r", level), g.state(i), body)
	}
}

func (g *waitsWriter) slip() bool {
	g.slipped = g.slipped || g.careless
	return g.careless
}

// perhaps sometimes writes what a server does as it starts or stops.
func (g *waitsWriter) perhaps(i int) string {
	if g.rng.IntN(3) > 0 {
		return ""
	}
	return g.body(i, 1)
}

// body writes statements that make requests below the level, each followed by a comma.
func (g *waitsWriter) body(i, level int) (text string) {
	for n := min(level, g.between(level-1, 2)); n > 0; n-- {
		text += g.statement(i, max(g.rng.IntN(level), g.rng.IntN(level))) + ", "
	}
	return text
}

func (g *waitsWriter) statement(i, level int) string {
	anyone, kind := g.rng.IntN(len(g.behaviours)), g.rng.IntN(10)
	if g.sequential {
		kind = g.between(3, 9)
	}
	// Nobody waits for what the first three kinds do, so they may go in any direction.
	switch worker := g.fresh("worker"); kind {
	case 0:
		return g.cast(i, anyone, level)
	case 1:
		return fmt.Sprintf("spawn(fun() -> %s end)", g.waitFor(i, anyone, level))
	case 2:
		g.clause("init/1", "init({%s, Work}) -> {ok, idle, {continue, Work}}", worker)
		g.clause("handle_continue/2", "handle_continue(Work, State) -> Work(), {stop, normal, State}")
		return fmt.Sprintf("gen_server:start(?MODULE, {%s, fun() -> %s end}, [])", worker, g.waitFor(i, anyone, level))
	case 3:
		g.clause("init/1", "init({%s, Work}) -> Work(), ignore", worker)
		return fmt.Sprintf("gen_server:start(?MODULE, {%s, fun() -> %s end}, [])", worker, g.wait(i, level))
	}
	return g.wait(i, level)
}

// wait writes a wait of server i, which is for a later server unless it is a slip.
func (g *waitsWriter) wait(i, level int) string {
	switch last := len(g.behaviours) - 1; {
	case i != client && g.rng.IntN(len(g.behaviours)+1) <= i && g.slip():
		return g.waitFor(i, min(g.between(0, i), g.between(0, i)), level)
	case i == last:
		return "ok"
	default:
		return g.waitFor(i, g.between(i+1, last), level)
	}
}

func (g *waitsWriter) address(from, to int) string {
	if g.byPid && to > from {
		return fmt.Sprint("S", to)
	}
	return fmt.Sprint("s", to)
}

func (g *waitsWriter) timeout() string {
	if g.timeless {
		return "infinity"
	}
	return g.pick("5000", "5000", "infinity")
}

// waitFor writes one of the ways to wait for a server, which may be gone.
func (g *waitsWriter) waitFor(from, to, level int) string {
	behaviour, server := g.behaviours[to], g.address(from, to)
	module := strings.Replace(behaviour, supervised, genServer, 1)
	// What a server does as it stops is of level 0.
	stops, kind := g.stops && level > 0 && g.rng.IntN(3) == 0, g.rng.IntN(6)
	var text string
	switch {
	case behaviour == byHand && stops:
		text = fmt.Sprintf("stop_and_wait(%s)", server)
	case behaviour == byHand:
		text = fmt.Sprintf("call_and_wait(%s, r%d, %s)", server, level, g.timeout())
	case behaviour == supervised && stops && kind < 3:
		text = fmt.Sprintf("supervisor:terminate_child(sup%d, child)", to)
	case behaviour == supervised && stops && kind < 5:
		text = fmt.Sprintf("gen_server:stop(sup%d)", to)
	case stops:
		text = fmt.Sprintf("%s:stop(%s)", module, server)
	case behaviour == supervised && (kind == 0 || from == to):
		text = fmt.Sprintf("supervisor:%s(sup%d)", g.pick("which_children", "count_children"), to)
	case kind == 1:
		text = fmt.Sprintf("sys:get_state(%s, %s)", server, g.timeout())
	case behaviour == genEvent && kind < 4:
		text = fmt.Sprintf("gen_event:sync_notify(%s, r%d)", server, level)
	case behaviour == genEvent:
		text = fmt.Sprintf("gen_event:call(%s, ?MODULE, r%d, %s)", server, level, g.timeout())
	case behaviour == genServer && kind == 2:
		text = fmt.Sprintf("gen_server:receive_response(gen_server:send_request(%s, r%d), %s)", server, level, g.timeout())
	default:
		text = fmt.Sprintf("%s:call(%s, r%d, %s)", module, server, level, g.timeout())
	}
	return "(catch " + text + ")"
}

func (g *waitsWriter) cast(from, to, level int) string {
	format := map[string]string{genStatem: "gen_statem:cast(%s, r%d)", genEvent: "(catch gen_event:notify(%s, r%d))", byHand: "(catch %s ! {request, r%d, none})"}
	return fmt.Sprintf(cmp.Or(format[g.behaviours[to]], "gen_server:cast(%s, r%d)"), g.address(from, to), level)
}

// clients writes the rest of main/0, which waits for all that it has asked.
func (g *waitsWriter) clients() []string {
	first, second := g.waitFor(client, 0, topLevel), g.wait(client, topLevel)
	switch kind := g.rng.IntN(4); {
	case g.sequential:
		return []string{first, second, g.wait(client, topLevel)}
	case kind == 0:
		return []string{g.expand("crowd", nil, 2, second), first}
	default:
		return []string{"Main = self()", fmt.Sprintf("spawn(fun() -> %s, Main ! done end)", second), first, "receive done -> ok end"}
	}
}
