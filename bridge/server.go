package bridge

import (
	"context"
	"errors"
	"strings"

	"rebar3_soter/bridge/dist"
	"rebar3_soter/bridge/internal/wire"
	"rebar3_soter/report"
	"rebar3_soter/term"
)

// A task is a call that has been understood and has yet to run.
type task struct {
	// client is the process that is told of progress, or nil.
	client term.Term
	run    func(context.Context) (term.Term, error)
}

// calls has the reader of each call's argument.
var calls = map[term.Atom]func(*Server, dist.Peer, term.Term) (task, error){
	"verify": (*Server).verifyTask,
	"render": (*Server).renderTask,
}

// receive is the registered process. Here and below, an error of sending needs
// no handling: it ends the connection, which cancels that client's work.
func (s *Server) receive(peer dist.Peer, message term.Term) {
	if cast, ok := dist.AsCast(message); ok {
		s.jobs.deliver(peer, cast)
		return
	}
	call, ok := dist.AsCall(peer, message)
	if !ok {
		return
	}
	if call.Request == term.Atom("hello") {
		_ = call.Reply(s.hello())
		return
	}
	if err := s.admit(peer, call); err != nil {
		_ = call.Reply(outcome(nil, err))
	}
}

func (s *Server) hello() term.Term {
	running, waiting := s.queue.load()
	return term.Tuple{term.Atom("hello"), term.Int(Protocol), wire.Marshal(struct {
		Version    string `json:"version"`
		MaxMessage int    `json:"max_message"`
		Running    int    `json:"running"`
		Waiting    int    `json:"waiting"`
	}{s.config.Version, s.maxMessage(), running, waiting})}
}

// admit queues a call, or says why not.
func (s *Server) admit(peer dist.Peer, call dist.Call) error {
	task, err := s.parse(peer, call.Request)
	if err != nil {
		return err
	}
	ticket, err := s.queue.enter()
	if err != nil {
		return err
	}
	go func() {
		defer ticket.leave()
		value, err := perform(peer, call.Caller, task, ticket)
		if errors.As(err, new(internalError)) && s.config.Log != nil {
			s.config.Log.Printf("request of %q: %v", peer.Name(), err)
		}
		if err := call.Reply(outcome(value, err)); err != nil {
			_ = call.Reply(outcome(nil, err)) // the value may have been too large to encode
		}
	}()
	return nil
}

func (s *Server) parse(peer dist.Peer, request term.Term) (task, error) {
	fields, _ := request.(term.Tuple)
	if len(fields) > 0 && fields[0].Type() == term.TypeInt && fields[0] != term.Int(Protocol) {
		return task{}, errProtocol
	}
	if len(fields) == 3 && fields[0] == term.Int(Protocol) {
		if name, _ := fields[1].(term.Atom); calls[name] != nil {
			return calls[name](s, peer, fields[2])
		}
	}
	return task{}, badRequestf("the calls are hello, {%d, verify, {Pid, Request}} and {%[1]d, render, {Format, Report}}", Protocol)
}

// perform runs a task in its turn, for as long as someone waits for it.
func perform(peer dist.Peer, caller term.Term, task task, ticket *ticket) (value term.Term, err error) {
	defer recoverInto(&err)
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	gone := func() { cancel(errClientGone) }
	defer peer.Monitor(caller, gone)()
	if task.client != nil {
		defer peer.Monitor(task.client, gone)()
		if ticket.place > 0 {
			_ = notify(peer, task.client, "queued", term.Int(ticket.place))
		}
	}
	if err := ticket.wait(ctx); err != nil {
		return nil, err
	}
	return task.run(ctx)
}

// notify sends {soter, {Event, Details...}}.
func notify(peer dist.Peer, client term.Term, event term.Atom, details ...term.Term) error {
	return peer.Send(client, term.Tuple{ServerName, append(term.Tuple{event}, details...)})
}

func (s *Server) verifyTask(peer dist.Peer, argument term.Term) (task, error) {
	fields, _ := argument.(term.Tuple)
	if len(fields) != 2 || fields[0].Type() != term.TypePid {
		return task{}, badRequestf("verify takes {Pid, Request}")
	}
	client := fields[0]
	options, answers, err := parseRequest(fields[1])
	if err != nil {
		return task{}, badRequest{err}
	}
	options.Progress = func(entry, line string) {
		_ = notify(peer, client, "round", wire.Marshal(entry), wire.Marshal(line))
	}
	return task{client, func(ctx context.Context) (term.Term, error) {
		job := s.jobs.open(ctx, peer, client, s.config.MaxRequest, answers)
		defer s.jobs.close(job)
		entries, err := job.verify(s.config.Verify, options)
		return wire.Marshal(entries), err
	}}, nil
}

func (s *Server) renderTask(_ dist.Peer, argument term.Term) (task, error) {
	fields, _ := argument.(term.Tuple)
	if len(fields) != 2 {
		return task{}, badRequestf("render takes {Format, Report}")
	}
	var format string
	var content report.Report
	if err := errors.Join(wire.Unmarshal("format", fields[0], &format), wire.Unmarshal("report", fields[1], &content)); err != nil {
		return task{}, badRequest{err}
	}
	return task{run: func(context.Context) (term.Term, error) {
		var text strings.Builder
		err := report.Write(&text, format, &content)
		return term.Binary(text.String()), err
	}}, nil
}
