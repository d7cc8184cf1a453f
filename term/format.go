package term

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Format returns t in Erlang syntax, on one line.
func Format(t Term) string { return Printer{}.Format(t) }

// FormatShort is [Format] in about limit bytes: what does not fit becomes "...".
func FormatShort(t Term, limit int) string { return Printer{Limit: limit}.Format(t) }

// Printer writes terms in Erlang syntax.
type Printer struct {
	// Limit, if positive, is the length after which only "..." and closing
	// brackets are written. It bounds the time taken too.
	Limit int
	// Name, if set, names opaque terms in place of their String method.
	Name func(Opaque) string
	// Records maps the names of records to the names of their fields.
	Records map[string][]string
}

// Format returns t on one line.
func (p Printer) Format(t Term) string {
	if p.Limit <= 0 {
		p.Limit = math.MaxInt
	}
	w := writer{Printer: p}
	w.term(t)
	return w.String()
}

type writer struct {
	Printer
	strings.Builder
}

func (w *writer) full() bool { return w.Len() >= w.Limit }

func (w *writer) term(t Term) {
	switch x := t.(type) {
	case Atom:
		w.atom(x)
	case Int:
		w.WriteString(strconv.FormatInt(int64(x), 10))
	case Big:
		w.text([]rune(x.V.String()), 0)
	case Float:
		w.WriteString(formatFloat(float64(x)))
	case Nil:
		w.WriteString("[]")
	case *Cons:
		w.list(x)
	case Tuple:
		w.tuple(x)
	case *Map:
		w.sequence("#{", "}", x.Len(), func(i int) {
			w.term(x.At(i).Key)
			w.WriteString(" => ")
			w.term(x.At(i).Value)
		})
	case Bits:
		w.bits(x)
	case Opaque:
		if w.Name != nil {
			w.WriteString(w.Name(x))
		} else {
			w.WriteString(x.String())
		}
	}
}

// sequence writes n elements between brackets.
func (w *writer) sequence(opening, closing string, n int, element func(i int)) {
	w.WriteString(opening)
	for i := range n {
		if i > 0 {
			w.WriteString(", ")
		}
		if w.full() {
			w.WriteString("...")
			break
		}
		element(i)
	}
	w.WriteString(closing)
}

func (w *writer) tuple(t Tuple) {
	if len(t) > 1 {
		name, _ := t[0].(Atom)
		if fields := w.Records[string(name)]; len(fields) == len(t)-1 {
			w.sequence("#"+Format(name)+"{", "}", len(fields), func(i int) {
				w.atom(Atom(fields[i]))
				w.WriteString(" = ")
				w.term(t[i+1])
			})
			return
		}
	}
	w.sequence("{", "}", len(t), func(i int) { w.term(t[i]) })
}

func (w *writer) list(cell *Cons) {
	var elems []Term
	var tail Term = cell
	for ; cell != nil; cell, _ = tail.(*Cons) {
		elems, tail = append(elems, cell.Head), cell.Tail
	}
	_, proper := tail.(Nil)
	if chars, ok := asText(elems); ok && proper {
		w.text(chars, '"')
		return
	}
	w.sequence("[", "]", len(elems), func(i int) {
		w.term(elems[i])
		if i == len(elems)-1 && !proper {
			w.WriteString(" | ")
			w.term(tail)
		}
	})
}

// asText returns elems as characters, if they read as text.
func asText(elems []Term) ([]rune, bool) {
	chars := make([]rune, len(elems))
	for i, e := range elems {
		c, ok := e.(Int)
		if !ok || c < 0 || c > '~' || !readable(rune(c)) {
			return nil, false
		}
		chars[i] = rune(c)
	}
	return chars, true
}

func readable(c rune) bool { return c == '\n' || c == '\t' || c == '\r' || strconv.IsPrint(c) }

func (w *writer) bits(b Bits) {
	unreadable := func(c rune) bool { return !readable(c) }
	if b.Pad == 0 && b.Data != "" && utf8.ValidString(b.Data) && !strings.ContainsFunc(b.Data, unreadable) {
		chars := []rune(b.Data)
		w.WriteString("<<")
		w.text(chars, '"')
		if len(chars) < len(b.Data) {
			w.WriteString("/utf8")
		}
		w.WriteString(">>")
		return
	}
	w.WriteString("<<")
	for rest := b; rest.Data != ""; {
		if len(rest.Data) < len(b.Data) {
			w.WriteString(", ")
		}
		if w.full() {
			w.WriteString("...")
			break
		}
		rest.Data = rest.Data[w.segment(rest):]
	}
	w.WriteString(">>")
}

// segment writes the text or else the byte that b begins with, and returns how many bytes that is.
func (w *writer) segment(b Bits) int {
	const shortestText = 3
	whole, n := len(b.Data), 0
	if b.Pad > 0 {
		whole--
	}
	for n < whole && ' ' <= b.Data[n] && b.Data[n] <= '~' {
		n++
	}
	switch {
	case n >= shortestText:
		w.text([]rune(b.Data[:n]), '"')
		return n
	case whole > 0:
		w.WriteString(strconv.Itoa(int(b.Data[0])))
	default:
		w.WriteString(strconv.Itoa(int(b.Data[0]>>b.Pad)) + ":" + strconv.Itoa(8-int(b.Pad)))
	}
	return 1
}

const reservedWords = " after and andalso band begin bnot bor bsl bsr bxor case catch cond div else end" +
	" fun if let maybe not of or orelse receive rem try when xor "

func (w *writer) atom(a Atom) {
	name := string(a)
	special := func(c rune) bool {
		return !('a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_' || c == '@')
	}
	if name == "" || name[0] < 'a' || strings.ContainsFunc(name, special) || strings.Contains(reservedWords, " "+name+" ") {
		w.text([]rune(name), '\'')
		return
	}
	w.WriteString(name)
}

var escapes = map[rune]string{'\n': `\n`, '\t': `\t`, '\r': `\r`, '\\': `\\`}

// text writes chars between quotes, or bare if quote is 0. A few characters are
// written even past the limit, so that a short name is never cut.
func (w *writer) text(chars []rune, quote rune) {
	const always = 16
	if quote != 0 {
		w.WriteRune(quote)
		defer w.WriteRune(quote)
	}
	for i, c := range chars {
		switch {
		case i >= always && w.full():
			w.WriteString("...")
			return
		case escapes[c] != "":
			w.WriteString(escapes[c])
		case !strconv.IsPrint(c):
			w.WriteString(`\x{` + strconv.FormatInt(int64(c), 16) + "}")
		case c == quote:
			w.WriteString(`\` + string(c))
		default:
			w.WriteRune(c)
		}
	}
}

// formatFloat returns the shortest digits that read back as f.
func formatFloat(f float64) string {
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(f, 'g', -1, 64), "e")
	if !strings.Contains(digits, ".") {
		digits += ".0"
	}
	if !scientific {
		return digits
	}
	power, _ := strconv.Atoi(exponent)
	return digits + "e" + strconv.Itoa(power)
}
