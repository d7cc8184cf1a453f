package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// letter is a message about to be put in a mailbox.
type letter struct {
	to *Class
	// from is nil if the message is not ordered with those of any process.
	from, watch *Class
	content     *value.V
}

// A refusal is all that decides whether a receive rejects a message. Most pairs
// are rejections, and many nodes differ only in what the clauses do not read.
type refusal struct {
	at      *ir.Instr
	class   *Class
	read    value.Key
	message *value.V
	escapes int
}

// selectionReads lists the indexes in Live of what the clauses of a receive read.
func selectionReads(receive *ir.Instr) []int {
	var regs []ir.Reg
	seen := map[*ir.Instr]bool{}
	for work := []*ir.Instr{receive.Next}; len(work) > 0; work = work[1:] {
		if in := work[0]; !seen[in] && in.Op != ir.OpAccept {
			seen[in] = true
			regs, work = in.AppendReads(regs), append(work, in.Successors()...)
		}
	}
	var read []int
	for i, r := range receive.Live {
		if slices.Contains(regs, r) {
			read = append(read, i)
		}
	}
	return read
}

// mailboxes sorts messages into places, and remembers which receives refuse which.
type mailboxes struct {
	*setting
	work    *worklist
	slots   *slotIndex
	classes *population
	places  *placeSet
	outside *outside

	selected map[*ir.Instr][]int
	refused  map[refusal]bool
	shown    map[*value.V]map[*value.Class]bool
}

// post returns the place for a letter. The receiver matches against the content
// of the place, so it sees whatever any sender has put there.
func (m *mailboxes) post(l letter) *Place {
	slot, mode := m.slots.root(messageSlot), m.Precision.Message
	if len(l.to.mailbox.items) > m.budget.kinds {
		mode = value.Coarse
	}
	key := placeKey{Kind: Message, Class: l.to, watch: l.watch, key: m.d.Key(l.content, slot, mode)}
	if l.from != nil && l.from.Unique && l.to.Unique && (m.Precision.Order || m.Precision.Ordered[[2]precision.Family{l.from.Family, l.to.Family}]) && !m.work.holds(&l.to.exposed) {
		key.Sender = l.from
	}
	key.other = m.classes.symmetricMember(l.from)
	p, fresh := m.places.get(key)
	p.content.add(m.work, l.content, slot)
	if fresh {
		l.to.mailbox.add(m.work, p)
	}
	if m.work.holds(&l.to.exposed) {
		m.outside.escape(l.content)
	}
	return p
}

// selectedKey identifies the values that the clauses of the receive at n read.
func (m *mailboxes) selectedKey(n *Node) value.Key {
	read, known := m.selected[n.at]
	if !known {
		read = selectionReads(n.at)
		m.selected[n.at] = read
	}
	parts := make([]value.Key, 0, 8)
	for _, i := range read {
		parts = append(parts, value.Key(n.vals[i].ID))
	}
	return m.d.Compound(parts...)
}

// keyFor is like selectedKey. But if the clauses read just one pid or reference, and a
// message has none of its class, they treat that message alike whichever class it is. A
// hidden one in the message may equal a member of any class, and one from outside of none.
func (m *mailboxes) keyFor(n *Node, message *value.V) value.Key {
	key, read := m.selectedKey(n), m.selected[n.at]
	if len(read) != 1 {
		return key
	}
	v := n.vals[read[0]]
	if v.Kind != value.Pid && v.Kind != value.Ref || v.Class.Foreign() || v.Class.Escaped || v.Class == n.class.Class {
		return key
	}
	if m.classesIn(message)[v.Class] {
		return key
	}
	return m.d.Compound(0, value.Key(v.Kind))
}

// classesIn returns the classes of the pids and references that a message shows.
func (m *mailboxes) classesIn(message *value.V) map[*value.Class]bool {
	if m.shown[message] == nil {
		classes, seen := map[*value.Class]bool{}, map[*value.V]bool{nil: true}
		for work := []*value.V{message}; len(work) > 0; work = work[1:] {
			if v := work[0]; !seen[v] {
				seen[v], classes[v.Class], work = true, true, append(work, v.Sub...)
			}
		}
		m.shown[message] = classes
	}
	return m.shown[message]
}
