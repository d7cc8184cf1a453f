package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A mailbox holds all that is ever sent to a class.
type mailbox struct {
	posts    []*post
	bySender map[postKey]*post
	// log lists a post each time that it grows, so that a receive tries only what is new.
	log     []*post
	arrived signal
}

// A post is the messages that one place sends to a class.
type post struct {
	postKey
	variable
	// about holds the processes whose end it tells of.
	about *value
	// stray marks what the outside sends, and plain that it is no request to a behaviour.
	stray, plain bool
	// expected marks what supplied code sends.
	expected bool
	// isForAnyOwner marks the messages of a socket that another class has made active.
	isForAnyOwner bool
	// takers lists the receives that may accept some of it.
	takers []place
}

type postKey struct {
	place
	part leaf
}

// A sender is what a send has been given.
type sender struct {
	to, message *value
	isTimer     bool
}

func (c *call) sender() *sender {
	if c.site().sender == nil {
		c.site().sender = &sender{}
	}
	return c.site().sender
}

// post adds a message, as its receiver sees it, to a mailbox. One place may make several posts.
func (c *call) post(to *class, part leaf, message *value) *post {
	key := postKey{c.place(), part}
	p := to.bySender[key]
	if p == nil {
		if p = (&post{postKey: key}); to.bySender == nil {
			to.bySender = map[postKey]*post{}
		}
		to.bySender[key], to.posts = p, append(to.posts, p)
	}
	if c.widen(&p.variable, message, int(p.growths)) {
		to.log = append(to.log, p)
		c.wake(&to.arrived)
	}
	return p
}

// send delivers a message, and says whether that can succeed.
func (c *call) send(to, message *value) (succeeds bool) {
	alien := to.isAlien() && to.may(kPids|kAtoms|kTuple|kRefs|kPort) && c.trusts()
	c.world.guessedDestination = c.world.guessedDestination || alien && to.kinds&kAlien != 0
	var given *value // what the outside was given, and may have put in the destination
	if alien {
		given = to.inner
	}
	to = c.use(to, kPids|kRefs)
	s := c.sender()
	s.to, s.message = c.join(s.to, to), c.join(s.message, message)
	c.noteSystemRequest(message)
	c.noteSent(message)
	names := c.restrict(to, kAtoms)
	remote, malformed := c.nameAtNode(to)
	// A call has monitored its server first, which fails for whatever is no process.
	if malformed && !slices.Contains(callers, nameInModel(c.act.fn)) {
		c.mayBeBadDestination(to, alien)
	}
	if malformed || names != nil {
		c.badarg()
	}
	names = c.join(names, remote)
	holders := c.holders(names)
	if c.noteSentTo(names, given); remote != nil && !c.program.IsDerived() || holders != nil && holders.kinds != 0 && !c.isSupplied(holders) {
		c.tell(c.disclose(message, false))
	}
	to = c.join(c.restrict(to, kPids|kRefs|kPort), holders)
	if to == nil {
		return names != nil
	}
	if supplied := c.isSupplied(to); c.reach(to, nil) {
		if disclosed := c.disclose(message, supplied); isModel(c.act.fn) && !c.isReply(message) && !supplied {
			c.tell(disclosed)
		}
	}
	if to.kinds&kLent != 0 && !c.isReply(message) {
		c.store(&c.world.lentRequests, c.hand(c.requestsIn(message), stranger))
	}
	if to.kinds&(kOutsidePid|kHiddenPid|kOutsideRef|kHiddenRef) != 0 && !c.isReply(message) {
		c.store(&c.world.requests, c.hand(c.requestsIn(message), stranger))
	}
	// The models use send/2 only for the alias in the tag of a call, which is taken to be one.
	isReply := isModel(c.act.fn) && c.name.Name == "send"
	if to.kinds&kRefs != 0 && !isReply && !alien {
		c.breaks(check.BadSend, "the destination may be a reference from outside that is no alias")
	}
	several := c.areSeveral(to)
	for _, l := range to.leaves {
		if l.sort() == refSort && given != nil && slices.Contains(given.leaves, l) && !c.holds(&c.of(l).ref.alias) {
			continue
		} else if l.sort() == refSort {
			c.sendToAlias(l, message, isReply)
		} else if several && !c.suits(c.act, c.of(l).class) {
			continue
		} else if l.kinship() == self {
			c.post(c.act.class, 0, message)
		} else {
			c.post(c.of(l).class, 0, c.hand(message, stranger))
		}
	}
	return true
}

// mayBeBadDestination judges a destination that may be malformed. What has come from outside is not.
func (c *call) mayBeBadDestination(to *value, alien bool) {
	if alien {
		to = c.union(0, to.leaves, slices.DeleteFunc(slices.Clone(to.shapes), func(s *shape) bool {
			return s.kind() == kTuple && len(s.parts) == 2 && s.parts[0].kinds&s.parts[1].kinds&kAlien != 0 && len(s.parts[0].shapes)+len(s.parts[1].shapes) == 0
		}), nil)
	}
	if to == nil {
		return
	}
	if _, malformed := c.nameAtNode(to); malformed && c.broken[check.BadSend] == nil {
		c.broken[check.BadSend] = c.badDestination(to)
	}
}

// disclose hands a message to the outside, and returns what that may use of it. Of a
// behaviour's call it is trusted to use the request, and to reply to the caller.
func (c *call) disclose(message *value, supplied bool) *value {
	reply := c.outside
	if s := message.soleShape(); isModel(c.act.fn) && s != nil && s.kind() == kTuple && len(s.parts) == 3 && c.requestIn(s.parts[1:2]) != 0 {
		if from := s.parts[1].soleShape(); from.key == tupleKey(2, 0) && from.parts[0].isKin(self) && c.trusts() {
			if message = s.parts[2]; supplied {
				reply = c.alien(c.join(c.foreign.inner, c.ownTermsIn(message)))
			}
			c.post(c.act.class, 1, c.tuple(from.parts[1], reply))
		}
	}
	if supplied {
		c.lendHere(message)
	} else {
		c.escape(message)
	}
	return message
}

func (d *domain) isReply(message *value) bool {
	s := message.soleShape()
	return s != nil && s.key == tupleKey(2, 0) && s.parts[0].only(kRefs|kCons)
}

func (c *call) sendToAlias(l leaf, message *value, isReply bool) {
	ref := c.of(l).ref
	if !c.holds(&ref.alias) {
		c.breaks(check.BadSend, "the destination may be a reference that is no alias")
		return
	}
	if s := message.soleShape(); isReply && c.isReply(message) && s.parts[0].soleShape() != nil {
		// The tag holds the very alias.
		if tag := s.parts[0].soleShape(); len(tag.parts) == 2 && !tag.open && tag.parts[1].only(kRefs) {
			message = c.replace(s, 0, c.prepend(tag.parts[:1], c.leaf(l)))
		}
	}
	c.post(ref.made.act.class, l, c.hand(message, stranger))
}

// nameAtNode returns the names in the {Name, Node} that v may be, and whether it
// may be something that nothing can be sent to.
func (d *domain) nameAtNode(v *value) (names *value, malformed bool) {
	malformed = v.may(^(kAtoms | kPids | kRefs | kPort | kTuple)) || v.kinds&kTuple != 0
	if v.kinds&kTuple != 0 {
		names = d.restrict(d.madeOf(v.inner), kAtoms)
	}
	for _, s := range v.shapes {
		if s.kind() != kTuple || len(s.parts) != 2 {
			malformed = true
			continue
		}
		if malformed = malformed || !s.parts[0].only(kAtoms) || !s.parts[1].only(kAtoms); s.parts[1].may(kAtoms) {
			names = d.join(names, d.restrict(s.parts[0], kAtoms))
		}
	}
	return names, malformed
}

func startTimer(c *call) {
	c.badarg()
	ref, message := c.leaf(c.newReference()), c.args[2]
	if c.name.Name == "start_timer" {
		message = c.tuple(c.atom("timeout"), ref, message)
	}
	if to := c.restrict(c.args[1], kPids|kAtoms); to != nil && c.send(to, message) {
		c.sender().isTimer = true
		c.returns(ref)
	}
}

func cancelTimer(c *call) {
	ref, left := c.need(0, kRefs), c.join(c.integer, c.no)
	if ref == nil {
		return
	}
	if c.returns(left); len(c.args) == 1 {
		return
	}
	c.badarg()
	c.returns(c.atom("ok"))
	if async, _ := c.option(c.args[1], "async"); async != nil {
		c.post(c.act.class, 0, c.tuple(c.atom(c.name.Name), ref, left))
	}
}

// A receiver is what one receive of an activation has been found to accept.
type receiver struct {
	// bound holds the values of the registers that its clauses test.
	bound []variable
	// tried is the length of the mailbox's log when it last ran. The posts in
	// doubtful may match in more ways once more has escaped.
	tried    int
	doubtful []*post
	accepted []*post
	exits    []*exit
	// blocks says that its time-out may be more than zero.
	blocks bool
	// sorter is the rule that tries new mail, so that the function runs again only if it takes more.
	sorter *activation
	took   signal
}

// An exit is one clause of a receive for one request, with the registers that its pattern writes.
type exit struct {
	accept  *ir.Instr
	token   leaf
	written []*value // for each register that is live past accept
	taken   bool
}

func (f *frame) receive(in *ir.Instr) {
	s := &f.act.sites[in.Index]
	tested := f.layout.tested(in)
	if s.receiver == nil {
		act := f.act
		s.receiver = &receiver{bound: make([]variable, len(tested))}
		s.receiver.sorter = &activation{dirty: true, rule: func(c *call) { c.tryNewMail(place{act, in}) }}
	}
	r, timeout := s.receiver, f.arg(in, 0)
	r.blocks = r.blocks || timeout != f.exactly(0)
	for i, reg := range tested {
		if f.widen(&r.bound[i], f.regs[reg], f.act.runs) {
			r.tried, r.doubtful, r.sorter.dirty = 0, nil, true
		}
	}
	if in.Next != nil {
		f.catchUp(r.sorter)
		f.watch(&r.took)
	}
	token := f.token
	for _, e := range r.exits {
		for i, reg := range e.accept.Next.Live {
			if e.written[i] != nil {
				f.regs[reg] = e.written[i]
			}
		}
		if f.token = token; e.token != 0 {
			f.token = e.token
		}
		f.went(in, wentOn)
		f.branch(e.accept, wentOn, e.accept.Next)
	}
	f.token = token
	if times, others := f.ints(timeout); in.MayRaise() && timeout != f.atom("infinity") &&
		(others || !f.without(timeout, f.atom("infinity")).only(kInt) || slices.ContainsFunc(times, func(t int) bool { return t < 0 || t >= 1<<32 })) {
		f.throw(in, [endings]*value{byError: f.atom("timeout_value")})
	}
	if in.Else != nil && timeout.may(kInt) {
		if slices.Contains(starters, nameInModel(in.Owner)) {
			f.set(&f.looseAcks)
		}
		f.branch(in, wentElse, in.Else)
	}
}

func (f *frame) tryNewMail(receive place) {
	in, r, box := receive.at, receive.site().receiver, &receive.act.class.mailbox
	f.watch(&box.arrived)
	fresh := slices.Concat(r.doubtful, box.log[r.tried:])
	if r.tried == 0 {
		fresh = box.posts
	}
	r.tried, r.doubtful = len(box.log), nil
	var trial *frame
	tried := map[*post]bool{}
	for _, p := range fresh {
		if tried[p] || p.value == nil {
			continue
		}
		if tried[p] = true; !takesPrivateMail(in.Owner) && f.isPrivate(p) {
			r.doubtful = append(r.doubtful, p)
			continue
		}
		message := p.value
		if p.stray && f.ignoresStrays(receive) || p.expected && isModel(in.Owner) && !f.matchesAll(receive) {
			continue
		} else if p.expected && isModel(in.Owner) {
			message = f.expectedMark()
		}
		if trial == nil {
			trial = f.trialOf(receive)
		}
		f.world.doubted = false
		token, accepted := leaf(0), false
		if !f.coarse {
			token = f.requestIn([]*value{p.value})
		}
		trial.tryMessage(in, p, message, nil, func(end *ir.Instr) {
			if end.Op == ir.OpAccept {
				accepted = true
				if r.exitFor(end, token).add(trial, in) {
					f.wake(&r.took)
				}
			}
		})
		if f.world.doubted {
			r.doubtful = append(r.doubtful, p)
		}
		if accepted && !slices.Contains(p.takers, receive) {
			r.accepted, p.takers = append(r.accepted, p), append(p.takers, receive)
		}
	}
}

// trialOf returns a frame in which to try messages against a receive.
func (a *analysis) trialOf(receive place) *frame {
	trial := a.newFrame(receive.act)
	for i, reg := range trial.layout.tested(receive.at) {
		trial.regs[reg] = receive.act.sites[receive.at.Index].receiver.bound[i].value
	}
	return trial
}

// tryMessage visits each accept and reject that a message of a post may come to.
func (f *frame) tryMessage(in *ir.Instr, p *post, message *value, lenient []ir.Reg, visit func(*ir.Instr)) {
	s := &sieve{lenient: lenient, message: in.Dst[0], stops: func(at *ir.Instr) bool {
		ends := at.Op == ir.OpAccept || at.Op == ir.OpReject
		if ends {
			visit(at)
		}
		return ends
	}}
	if p != nil && p.stray && isModel(in.Owner) {
		// Another post has the outside's calls, which are well formed.
		s.ignored = func(pattern *ir.Pattern) bool { return tagOf(pattern) == "$gen_call" || p.plain && isRequest(pattern) }
	}
	f.regs[in.Dst[0]] = message
	f.sift(s, in.Next)
}

var requestTags = []term.Atom{"$gen_call", "$gen_cast", "notify"}

// isRequest says whether a pattern of a model is that of a call, a cast or an event. A call
// of an event manager begins with the caller's pid.
func isRequest(p *ir.Pattern) bool {
	p = bare(p)
	return slices.Contains(requestTags, tagOf(p)) || p.Kind == ir.PatTuple && len(p.Sub) == 3 && isVariable(p.Sub[0])
}

// requestsIn returns the messages in v that the program has made as calls, casts or events.
func (d *domain) requestsIn(v *value) *value {
	hasTag := func(v *value) bool {
		return v != nil && slices.ContainsFunc(d.names(v), func(name string) bool { return slices.Contains(requestTags, term.Atom(name)) })
	}
	wild := v.kinds & kTuple
	if !hasTag(v.inner) {
		wild = 0
	}
	return d.union(wild, nil, slices.DeleteFunc(slices.Clone(v.shapes), func(s *shape) bool {
		return s.kind() != kTuple || len(s.parts) < 2 || !hasTag(s.parts[0]) && (len(s.parts) != 3 || len(d.classesIn(s.parts[0])) == 0)
	}), v.inner)
}

func (r *receiver) exitFor(accept *ir.Instr, token leaf) *exit {
	if len(r.exits) >= maxArrivals {
		if i := slices.IndexFunc(r.exits, func(e *exit) bool { return e.accept == accept && e.token == token }); i < 0 {
			token = 0
		}
	}
	for _, e := range r.exits {
		if e.accept == accept && e.token == token {
			return e
		}
	}
	r.exits = append(r.exits, &exit{accept: accept, token: token, written: make([]*value, len(accept.Next.Live))})
	return r.exits[len(r.exits)-1]
}

// add says whether the clause takes more than it did.
func (e *exit) add(trial *frame, receive *ir.Instr) (grown bool) {
	grown, e.taken = !e.taken, true
	for i, reg := range e.accept.Next.Live {
		if _, older := slices.BinarySearch(receive.Live, reg); !older {
			was := e.written[i]
			e.written[i] = trial.join(was, trial.regs[reg])
			grown = grown || e.written[i] != was
		}
	}
	return grown
}

func init() {
	plain := func(c *call) {
		if c.send(c.args[0], c.args[1]) {
			c.returns(c.args[1])
		}
	}
	withOptions := func(c *call) {
		if c.badarg(); c.send(c.args[0], c.args[1]) {
			c.returns(c.joinAll(c.boolean, c.atom("ok"), c.atom("nosuspend"), c.atom("noconnect")))
		}
	}
	effect("erlang", "!", plain, 2)
	effect("erlang", "send", plain, 2)
	effect("erlang", "send", withOptions, 3)
	effect("erlang", "send_nosuspend", withOptions, 2, 3)
	effect("erlang", "send_after", startTimer, 3, 4)
	effect("erlang", "start_timer", startTimer, 3, 4)
	effect("erlang", "cancel_timer", cancelTimer, 1, 2)
	effect("erlang", "read_timer", cancelTimer, 1, 2)
}
