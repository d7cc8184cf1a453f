package dist

import (
	"errors"
	"fmt"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// The first elements of control messages.
const (
	opSend        term.Int = 2  // {2, unused, ToPid}
	opRegSend     term.Int = 6  // {6, FromPid, unused, ToName}
	opRegSendTT   term.Int = 16 // {16, FromPid, unused, ToName, TraceToken}
	opMonitor     term.Int = 19 // {19, FromPid, ToProc, Ref}
	opDemonitor   term.Int = 20 // {20, FromPid, ToProc, Ref}
	opMonitorExit term.Int = 21 // {21, FromProc, ToPid, Ref, Reason}
	opAliasSend   term.Int = 33 // {33, FromPid, Alias}
	opUnlink      term.Int = 35 // {35, Id, FromPid, ToPid}
	opUnlinkAck   term.Int = 36 // {36, Id, FromPid, ToPid}
)

var errControl = errors.New("malformed control message")

// signals lists the control messages that need an action. The others, such as
// links and exits, mean nothing to processes that last as long as the node.
var signals = map[term.Int]struct {
	size   int
	handle func(c *conn, control term.Tuple, message term.Term) error
}{
	opRegSend:     {4, (*conn).onNamedSend},
	opRegSendTT:   {5, (*conn).onNamedSend},
	opMonitor:     {4, (*conn).onMonitor},
	opMonitorExit: {5, (*conn).onMonitorExit},
	opUnlink:      {4, (*conn).onUnlink},
}

func (c *conn) dispatch(control, message term.Term) error {
	fields, _ := control.(term.Tuple)
	if len(fields) == 0 {
		return errControl
	}
	op, _ := fields[0].(term.Int)
	signal, known := signals[op]
	switch {
	case !known:
		return nil
	case len(fields) != signal.size:
		return errControl
	}
	return signal.handle(c, fields, message)
}

func (c *conn) onNamedSend(control term.Tuple, message term.Term) error {
	if message == nil {
		return errControl
	}
	if process := c.node.process(control[3]); process != nil {
		process(c, message)
	}
	return nil
}

// onMonitor keeps no record: a process that exists ends only with the
// connection, which the peer notices by itself.
func (c *conn) onMonitor(control term.Tuple, _ term.Term) error {
	watcher, watched, ref := control[1], control[2], control[3]
	if c.node.process(watched) != nil {
		return nil
	}
	return c.signal(term.Tuple{opMonitorExit, watched, watcher, ref, term.Atom("noproc")})
}

func (c *conn) onMonitorExit(control term.Tuple, _ term.Term) error {
	if ref, ok := control[3].(etf.Ref); ok {
		if down := c.monitors.remove(ref); down != nil {
			down()
		}
	}
	return nil
}

func (c *conn) onUnlink(control term.Tuple, _ term.Term) error {
	return c.signal(term.Tuple{opUnlinkAck, control[1], control[3], control[2]})
}

func (c *conn) Send(to, message term.Term) error {
	switch {
	case !c.owns(to):
		return fmt.Errorf("%v is no pid or alias of %s", to, c.peer)
	case to.Type() == term.TypeRef:
		return c.signal(term.Tuple{opAliasSend, c.self, to}, message)
	}
	return c.signal(term.Tuple{opSend, term.Atom(""), to}, message)
}

func (c *conn) owns(address term.Term) bool {
	switch address := address.(type) {
	case etf.Pid:
		return string(address.Node) == c.peer
	case etf.Ref:
		return string(address.Node) == c.peer
	}
	return false
}

// Monitor drops errors of writing, since they close the connection, and that
// fires every monitor.
func (c *conn) Monitor(pid term.Term, down func()) (demonitor func()) {
	ref := newRef(c.self)
	if pid.Type() != term.TypePid || !c.owns(pid) || !c.monitors.add(ref, down) {
		down()
		return func() {}
	}
	_ = c.signal(term.Tuple{opMonitor, c.self, pid, ref})
	return func() {
		if c.monitors.remove(ref) != nil {
			_ = c.signal(term.Tuple{opDemonitor, c.self, pid, ref})
		}
	}
}
