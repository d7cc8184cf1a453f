package dist

import "rebar3_soter/term"

// Call is a gen_server:call that awaits its reply.
type Call struct {
	Caller  term.Term // a pid
	Request term.Term

	peer Peer
	tag  term.Term
}

// AsCall recognises the message that gen_server:call sends.
func AsCall(from Peer, message term.Term) (Call, bool) {
	fields, ok := message.(term.Tuple)
	if !ok || len(fields) != 3 || fields[0] != term.Atom("$gen_call") {
		return Call{}, false
	}
	sender, ok := fields[1].(term.Tuple)
	if !ok || len(sender) != 2 || sender[0].Type() != term.TypePid {
		return Call{}, false
	}
	return Call{Caller: sender[0], Request: fields[2], peer: from, tag: sender[1]}, true
}

// AsCast recognises the message that gen_server:cast sends, and returns its request.
func AsCast(message term.Term) (term.Term, bool) {
	fields, ok := message.(term.Tuple)
	if !ok || len(fields) != 2 || fields[0] != term.Atom("$gen_cast") {
		return nil, false
	}
	return fields[1], true
}

// Reply answers the call. It uses the caller's alias if there is one, so that
// a caller who has given up gets no stray message.
func (c Call) Reply(reply term.Term) error {
	to := c.Caller
	if tag, ok := c.tag.(*term.Cons); ok && tag.Head == term.Atom("alias") && tag.Tail.Type() == term.TypeRef {
		to = tag.Tail
	}
	return c.peer.Send(to, term.Tuple{c.tag, reply})
}

// netKernel answers net_adm:ping, whose question is {is_auth, Node}.
func netKernel(from Peer, message term.Term) {
	call, ok := AsCall(from, message)
	if !ok {
		return
	}
	if request, ok := call.Request.(term.Tuple); ok && len(request) == 2 && request[0] == term.Atom("is_auth") {
		_ = call.Reply(term.Atom("yes")) // a failed write closes the connection
	}
}
