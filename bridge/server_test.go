package bridge

import (
	"context"
	"errors"
	"fmt"
	"net"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/stockerl"
	"rebar3_soter/term"
)

// client is the protocol as docs/internals/protocol.md tells it. Verify(Module, Load)
// returns the events that the client got and the reply.
const client = `
Server = {soter, 'soter@127.0.0.1'},
Call = fun(Request) -> gen_server:call(Server, Request, 60000) end,
Ask = fun(Module) ->
    gen_server:send_request(Server, {1, verify, {self(), #{entries => [#{module => Module}]}}})
end,
Await = fun Await(Request, Load, Events) ->
    receive
        {soter, {load, Id, Module}} ->
            gen_server:cast(Server, {module, Id, Module, Load(Module)}),
            Await(Request, Load, Events ++ [{load, Module}]);
        {soter, {ask, Id, Question}} ->
            gen_server:cast(Server, {answer, Id, Question, Load(binary_to_term(Question))}),
            Await(Request, Load, Events ++ [{ask, binary_to_term(Question)}]);
        {soter, Event} ->
            Await(Request, Load, Events ++ [Event]);
        Message ->
            {reply, Reply} = gen_server:check_response(Message, Request),
            {Events, Reply}
    end
end,
Verify = fun(Module, Load) -> Await(Ask(Module), Load, []) end,
Encode = fun erlang:term_to_binary/1,
Load = fun() -> {hello, 1, #{running := R, waiting := W}} = Call(hello), {R, W} end`

func start(t *testing.T, config Config) (*Server, net.Listener) {
	config.Name, config.Cookie, config.Version = "soter@127.0.0.1", "secret", "1.2.3"
	server, listener := NewServer(config), stockerl.Listen(t)
	go server.Serve(t.Context(), listener)
	return server, listener
}

func connect(t *testing.T, listener net.Listener) *stockerl.Erl {
	erl := stockerl.StartNode(t, listener, "secret")
	erl.Run(client)
	return erl
}

func startAndConnect(t *testing.T, config Config) *stockerl.Erl {
	_, listener := start(t, config)
	return connect(t, listener)
}

// loadEntry is an analysis that reads the first entry's module, and so cannot
// end before the client lets it. It ignores a failure to load.
func loadEntry(ctx context.Context, program analyzer.Program, options analyzer.Options) ([]result.Entry, error) {
	name := options.Entries[0].Module
	program.Module(ctx, name)
	return []result.Entry{{Entry: name}}, nil
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func awaitLoad(t *testing.T, s *Server, running, waiting int) {
	t.Helper()
	eventually(t, fmt.Sprintf("%d running and %d waiting", running, waiting), func() bool {
		r, w := s.queue.load()
		return r == running && w == waiting
	})
}

func TestHelloAndMalformedCalls(t *testing.T) {
	erl := startAndConnect(t, Config{MaxRequest: 5000})
	erl.Expect("net_adm:ping('soter@127.0.0.1')", "pong")
	erl.Expect("{hello, P, #{version := V, max_message := M}} = Call(hello), {P, V, M}", `{1,<<"1.2.3">>,5000}`)
	erl.Expect("Call({2, verify, in, another, shape})", "{error,{protocol,1}}")
	erl.Run("Server ! stray, gen_server:cast(Server, stray), gen_server:cast(Server, {module, 9, m, <<>>})")
	entry := func(fields string) string { return "{1, verify, {self(), #{entries => [#{" + fields + "}]}}}" }
	for call, want := range map[string]string{
		"what":                                          "the calls are hello",
		"{1, {}, x}":                                    "the calls are hello",
		"{1, verify, x}":                                "verify takes {Pid, Request}",
		"{1, verify, {self(), []}}":                     "request must be a map",
		"{1, verify, {self(), #{memory => -1}}}":        "request.memory must not be negative",
		entry(""):                                       "request.entries[1].module is missing",
		entry("module => m, arity => 256"):              "request.entries[1].arity must be",
		entry("module => m, data_depth => -1"):          "request.entries[1].data_depth must be auto or",
		entry("module => m, clock => fast"):             "request.entries[1].clock must be",
		entry("module => m, ignore_timeouts_from => 0"): "request.entries[1].ignore_timeouts_from must be",
		entry("module => m, timeout => soon"):           "request.entries[1].timeout must be",
		"{1, render, {json, #{results => [1]}}}":        "report.results[1] must be a map",
	} {
		if got := erl.Eval("Call(" + call + ")"); !strings.HasPrefix(got, `{error,{bad_request,<<"`+want) {
			t.Errorf("%s: got %s, want %s", call, got, want)
		}
	}
}

func TestRequestBecomesOptions(t *testing.T) {
	received := make(chan analyzer.Options, 1)
	erl := startAndConnect(t, Config{Verify: func(_ context.Context, _ analyzer.Program, o analyzer.Options) ([]result.Entry, error) {
		o.Progress = nil
		received <- o
		return make([]result.Entry, 2), nil
	}})
	erl.Run(`{ok, [_, _]} = Call({1, verify, {self(), #{
		entries => [#{module => m, function => f, arity => 2, data_depth => 1, message_depth => auto,
		              context_depth => 0, timeout => 1.5, checks => [crash], subject => s,
		              clock => virtual, ignore_timeouts_from => 5000},
		            #{module => n, function => ''}],
		contracts => <<"text">>, contracts_file => <<"soter.yaml">>, memory => 99, release => 27, graph => true, nets => true}}})`)
	const auto = analyzer.Auto
	want := analyzer.Options{
		Entries: []analyzer.Entry{
			{Module: "m", Function: "f", Arity: 2, DataDepth: 1, MessageDepth: auto, Timeout: 1500 * time.Millisecond, Checks: []string{"crash"}, Subject: "s",
				VirtualClock: true, IgnoreTimeoutsFrom: 5 * time.Second},
			{Module: "n", DataDepth: auto, MessageDepth: auto, ContextDepth: auto},
		},
		Contracts: []byte("text"), ContractsFile: "soter.yaml", Memory: 99, Release: 27, Graph: true, Nets: true,
	}
	if got := <-received; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestModulesAreFetchedOnceAndOnDemand(t *testing.T) {
	erl := startAndConnect(t, Config{Verify: func(ctx context.Context, p analyzer.Program, o analyzer.Options) ([]result.Entry, error) {
		var readers sync.WaitGroup
		for range 8 {
			readers.Add(1)
			go func() {
				defer readers.Done()
				p.Module(ctx, "a")
			}()
		}
		readers.Wait()
		o.Progress("a:main/0", "round 1")
		b, err := p.Module(ctx, "b")
		return []result.Entry{{Results: []result.Result{{Verdict: result.Proved, Reason: term.Format(b)}}}}, err
	}})
	erl.Expect(`{Events, {ok, [#{results := [#{verdict := V, reason := Why, trace := []}]}]}} =
		Verify(a, fun(M) -> Encode({code, M}) end), {Events, V, Why}`,
		`{[{load,a},{round,<<"a:main/0">>,<<"round 1">>},{load,b}],<<"proved">>,<<"{code, b}">>}`)
}

func TestQuestionsAreAskedOnceAndOnlyOfAClientThatAnswers(t *testing.T) {
	erl := startAndConnect(t, Config{Verify: func(ctx context.Context, p analyzer.Program, _ analyzer.Options) ([]result.Entry, error) {
		question := term.Tuple{term.Atom("module"), term.Atom("m")}
		first, _ := p.(analyzer.Host).Ask(ctx, question)
		second, err := p.(analyzer.Host).Ask(ctx, question)
		return []result.Entry{{Entry: term.Format(term.List(first, second))}}, err
	}})
	erl.Run(`Try = fun(More) ->
		Request = gen_server:send_request(Server, {1, verify, {self(), More#{entries => [#{module => m}]}}}),
		{Events, {ok, [#{entry := Answers}]}} = Await(Request, fun(_) -> Encode(error) end, []),
		{Events, Answers}
	end`)
	erl.Expect("Try(#{questions => true})", `{[{ask,{module,m}}],<<"[error, error]">>}`)
	erl.Expect("Try(#{})", `{[],<<"[unknown, unknown]">>}`)
}

func TestFaultsFailOnlyTheirRequest(t *testing.T) {
	erl := startAndConnect(t, Config{Workers: 1, Queue: 1, MaxRequest: 1 << 20,
		Verify: func(ctx context.Context, p analyzer.Program, o analyzer.Options) ([]result.Entry, error) {
			switch o.Entries[0].Module {
			case "panics":
				panic("oops")
			case "fails":
				return nil, errors.New("soter.yaml: bad")
			case "forgets":
				return nil, nil
			case "two":
				p.Module(ctx, "one")
			}
			return loadEntry(ctx, p, o)
		}})
	erl.Run("Zeros = fun(N) -> term_to_binary(<<0:N/unit:8>>, [compressed]) end")
	erl.Run(`Deep = <<131, (binary:copy(<<104, 1>>, 100001))/binary, 106>>`)
	for _, test := range []struct{ module, code, want string }{
		{"panics", "none", `{failed,<<"internal error: oops`},
		{"fails", "none", `{failed,<<"soter.yaml: bad">>}`},
		{"forgets", "none", `{failed,<<"internal error: 0 results for 1 entries">>}`},
		{"m", "not_a_binary", `{bad_request,<<"module m: it must be sent as a binary">>}`},
		{"m", "<<>>", `{bad_request,<<"module m: truncated term">>}`},
		{"m", "<<131, 104, 2, 106>>", `{bad_request,<<"module m: truncated term">>}`},
		{"m", "Deep", `{bad_request,<<"module m: term is nested more than 100000 deep">>}`},
		{"m", "Zeros(2000000)", `{bad_request,<<"with module m it passes this node's limit of 1048576 bytes`},
		{"two", "Zeros(600000)", `{bad_request,<<"with module two it passes`},
	} {
		got := erl.Eval(fmt.Sprintf("element(2, Verify(%s, fun(_) -> %s end))", test.module, test.code))
		if !strings.HasPrefix(got, "{error,"+test.want) {
			t.Errorf("%s as %s: got %.200s", test.module, test.code, got)
		}
	}
	erl.Run("{_, {ok, [_]}} = Verify(m, fun(_) -> Zeros(600000) end)")
}

func TestRender(t *testing.T) {
	erl := startAndConnect(t, Config{})
	erl.Run(`{ok, Json} = Call({1, render, {json, #{results => [#{module => lock, verdict => proved}]}}})`)
	erl.Expect(`re:run(Json, "\"module\": \"lock\".*\"verdict\": \"proved\"", [dotall, {capture, none}])`, "match")
	erl.Run(`{error, {failed, <<"unknown report format", _/binary>>}} = Call({1, render, {pdf, #{}}})`)
}

func TestWorkOfALostClientIsCancelled(t *testing.T) {
	server, listener := start(t, Config{Workers: 1, Queue: 1,
		Verify: func(ctx context.Context, _ analyzer.Program, _ analyzer.Options) ([]result.Entry, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}})
	erl := connect(t, listener)
	erl.Run("Start = fun() -> spawn(fun() -> Verify(m, Encode) end) end, Running = Start()")
	awaitLoad(t, server, 1, 0)
	erl.Run("Waiting = Start()")
	awaitLoad(t, server, 1, 1)
	erl.Run("exit(Waiting, kill)")
	awaitLoad(t, server, 1, 0)
	erl.Run("exit(Running, kill)")
	awaitLoad(t, server, 0, 0)
	erl.Run("Start(), Start()")
	awaitLoad(t, server, 1, 1)
	erl.Kill()
	awaitLoad(t, server, 0, 0)
}

func TestDrainFinishesAcceptedWork(t *testing.T) {
	server, listener := start(t, Config{Workers: 1, Queue: 1, Verify: loadEntry})
	erl := connect(t, listener)
	erl.Expect("First = Ask(a), Second = Ask(b), Load()", "{1,1}")
	erl.Expect("gen_server:receive_response(Ask(c), 60000)", "{reply,{error,busy}}")
	drained := server.Drain()
	erl.Expect("gen_server:receive_response(Ask(c), 60000)", "{reply,{error,draining}}")
	erl.Run(`{_, {ok, [#{entry := <<"a">>}]}} = Await(First, Encode, [])`)
	select {
	case <-drained:
		t.Fatal("drained with a request unanswered")
	default:
	}
	erl.Run(`{_, {ok, [#{entry := <<"b">>}]}} = Await(Second, Encode, [])`)
	<-drained
}

func TestAClientCannotSupplyAnothersModule(t *testing.T) {
	_, listener := start(t, Config{Verify: loadEntry})
	owner, other := connect(t, listener), connect(t, listener)
	id := owner.Eval("Request = Ask(m), receive {soter, {load, Id, m}} -> Id end")
	other.Expect("gen_server:cast(Server, {module, "+id+", m, garbage}), Load()", "{1,0}")
	owner.Run("gen_server:cast(Server, {module, Id, m, Encode(m)}), {[], {ok, [_]}} = Await(Request, Encode, [])")
}

func heapInUse() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// Nothing here collects garbage after the burst: the node must do so itself.
func TestTwentyClientsAtOnce(t *testing.T) {
	const clients, workers, queue = 20, 2, 10
	server, listener := start(t, Config{Workers: workers, Queue: queue, Verify: loadEntry})
	erls := make([]*stockerl.Erl, clients)
	for i := range erls {
		erls[i] = stockerl.StartNode(t, listener, "secret")
	}
	for _, erl := range erls {
		erl.Run(client + ", Load()")
	}
	runtime.GC()
	level := heapInUse()

	for _, erl := range erls {
		erl.Run("Request = Ask(m), Load()")
	}
	awaitLoad(t, server, workers, queue)
	for i, erl := range erls {
		want := "{[],busy}"
		if i < workers {
			want = "{[{load,m}],answered}"
		} else if i < workers+queue {
			want = fmt.Sprintf("{[{queued,%d},{load,m}],answered}", i+1-workers)
		}
		erl.Expect(`case Await(Request, fun(_) -> Encode(<<0:4000000/unit:8>>) end, []) of
			{Events, {ok, [_]}} -> {Events, answered};
			{Events, {error, Why}} -> {Events, Why}
		end`, want)
	}
	eventually(t, "memory back at its level", func() bool { return heapInUse() < level+1<<20 })
}
