package flow

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

func (c *Class) String() string {
	switch {
	case c.role >= witness:
		return fmt.Sprintf("%s#%d", c.Name, c.role-witness+1)
	case c.role == winner:
		return "the first " + c.Name
	case c.role == latest:
		return "the last " + c.Name
	case c.role != whole && c.role != only:
		return "another " + c.Name
	}
	return c.Name
}

func (g *Graph) className(c *value.Class) string {
	if c.Foreign() {
		return "outside"
	}
	return g.a.classes[c.ID].String()
}

// Content prints the messages or reasons that a place stands for.
func (g *Graph) Content(p *Place) string {
	v, prefix := p.content.value, ""
	switch {
	case p.Kind != Message || v.Kind != value.Tuple:
	case isTriple(v, "ack"):
		v, prefix = v.Sub[2], "the start result "
	case isTriple(v, "$gen_call"):
		v, prefix = v.Sub[2], "the call "
	case len(v.Sub) == 2 && v.Sub[0].Is("$gen_cast"):
		v, prefix = v.Sub[1], "the cast "
	case len(v.Sub) == 2 && (v.Sub[0].Kind == value.Ref || v.Sub[0].Kind == value.Cons && v.Sub[0].Sub[0].Is("alias")):
		v, prefix = v.Sub[1], "the reply "
	}
	return prefix + value.Format(v, g.className)
}

// PlaceText says in the program's terms what a token on p means.
func (g *Graph) PlaceText(p *Place) string {
	switch p.Kind {
	case Message:
		return fmt.Sprintf("%s on its way to %s", g.Content(p), p.Class)
	case dead, exiting, gone, linkNotice, monitorNotice:
		return fmt.Sprintf("%s has ended", p.Class)
	case armed:
		return fmt.Sprintf("a monitor or timer of %s is set", p.Class.Parent)
	case aliasOpen:
		return fmt.Sprintf("an alias of %s is active", p.Class.owner)
	case tied:
		return fmt.Sprintf("%s is linked to %s", p.Class, p.other)
	case untied:
		return fmt.Sprintf("%s is not linked to %s", p.Class, p.other)
	case exitSignal:
		return fmt.Sprintf("exit signal %s on its way to %s", g.Content(p), p.Class)
	case unsignalled:
		return fmt.Sprintf("%s has not told %s to end", p.other, p.Class)
	case signalled:
		return fmt.Sprintf("%s has told %s to end", p.other, p.Class)
	case nameFree:
		return fmt.Sprintf("the name %s is free", p.name)
	case nameTaken, nameGiven:
		return fmt.Sprintf("%s has the name %s", p.Class, p.name)
	case nameLost:
		return fmt.Sprintf("%s has lost the name %s", p.Class, p.name)
	case noneMade, lastOwed, promiseKept:
		return fmt.Sprintf("%s %s", p.Class, map[PlaceKind]string{
			noneMade: "has made none", lastOwed: "is yet to make the last", promiseKept: "has made none or the last",
		}[p.Kind])
	case tableNameFree:
		return "there is no table " + p.name
	case tableNameHeld:
		return fmt.Sprintf("%s owns the table %s", p.Class, p.name)
	case tableDeleted:
		return "a table has been deleted"
	case ticketFree:
		return "room in the counter under " + p.name
	case ticketsVoid:
		return "the counter under " + p.name + " has been reset"
	case tableMade:
		return "a table has been created"
	case rowEmpty:
		return "a table has nothing under " + p.name
	case rowFull:
		return "a table holds " + g.Content(p)
	case variableUnset:
		return "the node's " + p.name + " is not set"
	case variableSet:
		return "the node's " + p.name + " is " + g.Content(p)
	case settled:
		return "a process has been first to register"
	}
	return "a process is yet to be singled out"
}

// NodeText says in the program's terms where a process at n stands.
func (g *Graph) NodeText(n *Node) string {
	switch {
	case n.kind == standing && n.at.Op == ir.OpLabel && n.at.Label.Name != "":
		return "in " + n.at.Label.Name
	case n.kind == ending || n.kind == dying || n.kind == interrupted:
		return "ending"
	case n.kind == failing:
		return "breaking " + n.text
	case n.kind == entering && n.at == nil && n.fn == nil:
		return "starting"
	}
	where := "in OTP"
	if in := n.Source(); in != nil {
		where = fmt.Sprintf("at %s:%d", filepath.Base(in.Pos.File), in.Pos.Line)
	} else if n.fn != nil && n.fn.Module.Origin == ir.Project {
		where = "in " + n.fn.Top().FuncName().String()
	}
	if n.kind == standing && n.at.Op == ir.OpReceive {
		where = "waiting " + where
	}
	return where + g.holding(n)
}

// holding prints the few values of a node that say most about it.
func (g *Graph) holding(n *Node) string {
	const longest = 48
	text := ""
	for i, v := range n.vals {
		if n.kind != standing || !v.Single() && v.Kind != value.Tuple || v.Kind == value.Pid {
			continue
		}
		name := n.at.Owner.Regs[n.at.Live[i]]
		if name == "" || n.at.Owner.Module.Origin != ir.Project && name != "State" {
			continue
		}
		if binding := ", " + name + " = " + value.Format(v, g.className); len(text)+len(binding) <= longest {
			text += binding
		}
	}
	if text == "" {
		return ""
	}
	return " (" + text[2:] + ")"
}

// EdgeText completes a sentence about an edge whose subject is its process, or
// the receiver if it has none. It is empty for an edge that does nothing of note.
func (g *Graph) EdgeText(e *Edge) string {
	switch e.Action {
	case Send:
		return fmt.Sprintf("sends %s to %s", g.Content(e.Give[0]), e.Give[0].Class)
	case Receive:
		return "receives " + g.Content(e.Take[0])
	case Timeout:
		if e.From.at.Owner.Module.Origin == ir.Model && e.From.at.Args[0].Lit != nil {
			return "" // a model looks into the mailbox
		}
		return "times out"
	case Spawn:
		if e.From == nil {
			return "calls " + value.Format(e.Spawn.vals[0], nil)
		}
		return "spawns " + e.Spawn.class.String()
	case Signal:
		return fmt.Sprintf("sends exit signal %s to %s", g.Content(e.Give[0]), e.Give[0].Class)
	case Arrive:
		return "is sent " + g.Content(e.Give[len(e.Give)-1])
	case Exit:
		if e.To == nil {
			return strings.Replace("exits with "+g.Content(e.Give[0]), "with _", "abnormally", 1)
		}
	}
	return ""
}

// Subject is the class that EdgeText speaks of.
func (e *Edge) Subject() *Class {
	switch {
	case e.From != nil:
		return e.From.class
	case e.Spawn != nil:
		return e.Spawn.class
	case e.Action != Arrive:
		return e.Take[0].Class
	}
	return e.Give[len(e.Give)-1].Class
}

// ArrivalText tells of coming to a label or a failure, as an action of a trace
// and a sentence. It is empty for any other node, and for nil.
func (g *Graph) ArrivalText(n *Node) (action, text string) {
	switch {
	case n == nil:
	case n.kind == failing:
		return "fail", "breaks " + n.text
	case n.kind == lost:
		return "other", "uses " + n.text
	case n.kind == standing && n.at.Op == ir.OpFail:
		return "fail", "breaks " + n.at.Property.Text
	case n.kind == standing && n.at.Op == ir.OpLabel:
		return "label", strings.TrimSpace("reaches label " + n.at.Label.Name)
	}
	return "", ""
}

// Duration returns the time after which an edge times out, if it does and that is known.
func (g *Graph) Duration(e *Edge) term.Term {
	if e.Action != Timeout {
		return nil
	}
	timeout := e.From.at.Args[0]
	if i := slices.Index(e.From.at.Live, timeout.Reg); timeout.Lit == nil && i >= 0 {
		timeout.Lit, _ = value.Concrete(e.From.vals[i])
	}
	return timeout.Lit
}
