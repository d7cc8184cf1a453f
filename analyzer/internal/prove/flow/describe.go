package flow

import (
	"fmt"
	"path/filepath"
	"slices"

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

func (g *graph) className(c *value.Class) string {
	if c.Foreign() {
		return "outside"
	}
	return g.a.classes.byID[c.ID].String()
}

// Content prints the messages or reasons that a place stands for.
func (g *graph) Content(p *Place) string {
	v, prefix := p.content.value, ""
	switch {
	case v == nil:
		return ""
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
func (g *graph) PlaceText(p *Place) string {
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
func (g *graph) NodeText(n *Node) string {
	switch {
	case n.kind == standing && n.at.Op == ir.OpLabel && n.at.Label.Name != "":
		return "in " + n.at.Label.Name
	case n.kind == ending || n.kind == dying || n.kind == interrupted:
		return "ending"
	case n.kind == failing:
		return "breaking " + n.text
	case n.kind == entering && n.at == nil && n.fn == nil && n.class == g.a.outside.class:
		return "calls " + value.Format(n.vals[0], nil)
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
func (g *graph) holding(n *Node) string {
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

// timeout returns the time after which a receive at n times out, if that is known.
func (n *Node) timeout() term.Term {
	if n.kind != standing || n.at.Op != ir.OpReceive {
		return nil
	}
	timeout := n.at.Args[0]
	if i := slices.Index(n.at.Live, timeout.Reg); timeout.Lit == nil && i >= 0 {
		timeout.Lit, _ = value.Concrete(n.vals[i])
	}
	return timeout.Lit
}
