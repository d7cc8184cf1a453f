package effects

import (
	"cmp"
	"slices"
	"strings"

	"rebar3_soter/term"
)

// A program that starts several processes for one pool or connection builds their names, such
// as list_to_atom(Pool ++ "_sup"). A derived entry tells such atoms apart by their spelling: the
// constant pieces of text that are surely in them. Each spelling is one of the kinds kSpelt.

// A text is the pieces that all the lists of a shape have, at any depth.
type text struct {
	pieces []string
	kind   kinds
	shapes map[*shape]*shape
}

const maxPieces, maxPieceLength = 6, 60

// spelt marks the lists of v as having some pieces, if v has no other terms.
func (d *domain) spelt(v *value, pieces []string) *value {
	s := v.soleShape()
	pieces = slices.DeleteFunc(slices.Clone(pieces), func(piece string) bool { return piece == "" || len(piece) > maxPieceLength })
	slices.Sort(pieces)
	if pieces = slices.Compact(pieces); s == nil || s.key != listKey || !s.open || len(pieces) == 0 || len(pieces) > maxPieces {
		return v
	}
	key := strings.Join(pieces, "\x00")
	t := d.texts[key]
	if t == nil {
		t = &text{pieces: pieces, shapes: map[*shape]*shape{}}
		d.texts[key] = t
	}
	if s = d.opened(s); t.shapes[s] == nil {
		d.count++
		t.shapes[s] = &shape{id: d.count, key: listKey, parts: s.parts, open: true, text: t}
	}
	return d.shaped(t.shapes[s])
}

// piecesOf lists pieces of text that the atoms or deep lists of some values, one after the other, surely have.
func (d *domain) piecesOf(values ...*value) (pieces []string) {
	var run []rune
	for _, v := range values {
		if l := v.sole(); l.sort() == intSort && d.of(l).literal.(term.Int) >= ' ' {
			run = append(run, rune(d.of(l).literal.(term.Int)))
			continue
		} else if len(run) > 0 {
			pieces, run = append(pieces, string(run)), nil
		}
		if name, isAtom := d.name(v.sole()); isAtom {
			pieces = append(pieces, name)
		} else if d.isModeOption(v) {
			pieces = append(pieces, modePiece)
		} else if s := v.soleShape(); s != nil && s.text != nil {
			pieces = append(pieces, s.text.pieces...)
		} else if s != nil && s.key == listKey && !s.open {
			pieces = append(pieces, d.piecesOf(s.parts...)...)
		}
	}
	return pieces
}

// modePiece stands for an element {active, _}, which a list of a socket's options is then known to have.
const modePiece = "\x01"

func (d *domain) isModeOption(v *value) bool {
	s := v.soleShape()
	return s != nil && s.key == tupleKey(2, d.atom("active").sole())
}

// addsToText says whether a list that is built of some elements and a tail may be worth marking.
func (d *domain) addsToText(parts []*value) bool {
	tail := parts[len(parts)-1].soleShape()
	return parts[0].sole().sort() == intSort || tail != nil && tail.text != nil || slices.ContainsFunc(parts, d.isModeOption)
}

// formatted lists the pieces of the result of io_lib:format, if its directives are all of the plain kind.
func (d *domain) formatted(format string, data *value) (pieces []string) {
	items := data.soleShape()
	if items == nil || items.key != listKey || items.open {
		return nil
	}
	for i, part := range strings.Split(format, "~") {
		if i > 0 {
			if part = strings.TrimPrefix(part, "t"); part == "" || !strings.Contains("swpb", part[:1]) || i >= len(items.parts) {
				return nil
			} else if part[0] == 's' {
				pieces = append(pieces, d.piecesOf(items.parts[i-1])...)
			}
			part = part[1:]
		}
		pieces = append(pieces, part)
	}
	return pieces
}

// speltAs returns the kind of the atoms that are made of the lists of a value.
func (a *analysis) speltAs(v *value) kinds {
	s := v.soleShape()
	if s != nil && s.key == listKey && a.program.IsDerived() {
		s = a.spelt(a.shaped(a.opened(s)), a.piecesOf(v)).soleShape()
	}
	if s == nil || s.text == nil || !a.program.IsDerived() {
		return kAtom
	}
	if s.text.kind == 0 && len(a.spellings) < maxSpellings {
		s.text.kind, a.spellings = kFirstSpelt<<len(a.spellings), append(a.spellings, s.text.pieces)
	}
	return cmp.Or(s.text.kind, kAtom)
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

// textOf returns the characters of a literal string, or "".
func textOf(t term.Term) string {
	elems, _ := term.Slice(t)
	var all []rune
	for _, elem := range elems {
		char, isChar := elem.(term.Int)
		if !isChar || char < ' ' {
			return ""
		}
		all = append(all, rune(char))
	}
	return string(all)
}

// withText says more of the result of a contract that makes text.
func (c *call) withText(result *value) *value {
	switch c.name.Module + ":" + c.name.Name {
	case "erlang:list_to_atom", "erlang:list_to_existing_atom":
		return c.any(c.speltAs(c.args[0]))
	case "erlang:atom_to_list":
		return c.textWith(c.integer, c.piecesOf(c.args[0]), result)
	case "io_lib:format":
		if len(c.args) == 2 && c.at != nil && c.at.Callee == c.name && c.at.Args[0].Lit != nil {
			return c.textWith(c.elementsOf(result), c.formatted(textOf(c.at.Args[0].Lit), c.args[1]), result)
		}
	}
	return result
}

// textWith returns the lists of some elements that have some pieces, or else another value.
func (d *domain) textWith(elems *value, pieces []string, otherwise *value) *value {
	if v := d.spelt(d.nonEmpty(elems, d.empty), pieces); v != nil && v.shapes[0].text != nil {
		return v
	}
	return otherwise
}
