package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A program that starts several processes for one pool or connection builds their names, such
// as list_to_atom(Pool ++ "_sup"). A derived entry tells such atoms apart by their spelling: the
// constant pieces of text that are surely in them. Each spelling is one of the kinds kSpelt.

// spellingAt returns the kind of the atoms that an instruction makes of its first argument.
func (c *call) spellingAt() kinds {
	if c.at == nil || c.at.Op != ir.OpCall || c.at.Callee != c.name || !c.program.IsDerived() {
		return kAtom
	}
	k, known := c.speltAt[c.at]
	if known {
		return k
	}
	pieces := c.layout.piecesOf(c.at.Args[0], 8)
	slices.Sort(pieces)
	i := slices.IndexFunc(c.spellings, func(other []string) bool { return slices.Equal(other, pieces) })
	if i < 0 && len(pieces) > 0 && len(c.spellings) < maxSpellings {
		i, c.spellings = len(c.spellings), append(c.spellings, pieces)
	}
	if k = kAtom; i >= 0 {
		k = kFirstSpelt << i
	}
	c.speltAt[c.at] = k
	return k
}

// concatenations lists the functions whose result has all the text of their arguments.
var concatenations = strings.Fields(`erlang:++ erlang:iolist_to_binary erlang:list_to_binary erlang:binary_to_list erlang:atom_to_list
	erlang:atom_to_binary lists:append lists:concat lists:flatten string:concat`)

// piecesOf lists pieces of text that an operand surely has.
func (l *layout) piecesOf(o ir.Operand, depth int) (pieces []string) {
	if o.Lit != nil {
		if text := textOf(o.Lit); text != "" {
			return []string{text}
		}
		return nil
	}
	by := l.sources[o.Reg].by
	switch {
	case by == nil || depth == 0:
	case by.Op == ir.OpList:
		var run []rune
		for _, arg := range by.Args {
			if char, isChar := arg.Lit.(term.Int); isChar && char >= ' ' {
				run = append(run, rune(char))
				continue
			} else if len(run) > 0 {
				pieces, run = append(pieces, string(run)), nil
			}
			pieces = append(pieces, l.piecesOf(arg, depth-1)...)
		}
	case by.Op == ir.OpMove && len(by.Args) == 1:
		return l.piecesOf(by.Args[0], depth-1)
	case by.Op == ir.OpCall && by.Callee.Module == "io_lib" && by.Callee.Name == "format" && by.Args[0].Lit != nil:
		for i, part := range strings.Split(textOf(by.Args[0].Lit), "~") {
			if i > 0 { // it begins with a directive
				part = strings.TrimLeft(part, "0123456789.*-t")
				part = part[min(1, len(part)):]
			}
			if part != "" {
				pieces = append(pieces, part)
			}
		}
	case by.Op == ir.OpCall && slices.Contains(concatenations, by.Callee.Module+":"+by.Callee.Name):
		for _, arg := range by.Args[:min(len(by.Args), 2)] {
			if pieces = append(pieces, l.piecesOf(arg, depth-1)...); by.Callee.Name == "atom_to_binary" {
				break
			}
		}
	}
	return pieces
}

// textOf returns the text of an atom or a string, or "".
func textOf(t term.Term) string {
	if atom, isAtom := t.(term.Atom); isAtom {
		return string(atom)
	}
	elems, _ := term.Slice(t)
	var text []rune
	for _, elem := range elems {
		char, isChar := elem.(term.Int)
		if !isChar {
			return ""
		}
		text = append(text, rune(char))
	}
	return string(text)
}

// spellingsIn returns the spellings among some kinds.
func (a *analysis) spellingsIn(k kinds) (all [][]string) {
	for i, pieces := range a.spellings {
		if k&(kFirstSpelt<<i) != 0 {
			all = append(all, pieces)
		}
	}
	return all
}

// hasPieces says whether each piece is in one of some texts.
func hasPieces(texts, pieces []string) bool {
	return !slices.ContainsFunc(pieces, func(piece string) bool {
		return !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, piece) })
	})
}

// maySpell says whether an atom of some kinds, none of them kAtom, may be among a process's names.
func (a *analysis) maySpell(k kinds, names *value) bool {
	if names == nil {
		return false
	} else if names.kinds&kAtom != 0 || k&kForeignAtom != 0 && names.kinds&kForeignAtom != 0 {
		return true
	}
	for _, ours := range a.spellingsIn(k) {
		if slices.ContainsFunc(a.names(names), func(name string) bool { return hasPieces([]string{name}, ours) }) ||
			slices.ContainsFunc(a.spellingsIn(names.kinds), func(theirs []string) bool { return hasPieces(theirs, ours) || hasPieces(ours, theirs) }) {
			return true
		}
	}
	a.assume("names that the program builds from different pieces of text differ, and a name that a client gives a server is none that the program makes itself")
	return false
}

func init() {
	makeAtom := func(c *call) {
		c.fails(c.hidden)
		c.returns(c.any(c.spellingAt()))
	}
	for _, name := range []string{"list_to_atom", "list_to_existing_atom"} {
		pure("erlang", name, makeAtom, 1)
	}
	for _, name := range []string{"binary_to_atom", "binary_to_existing_atom"} {
		pure("erlang", name, makeAtom, 1, 2)
	}
}
