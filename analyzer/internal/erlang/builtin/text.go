package builtin

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"rebar3_soter/term"
)

const (
	encodingUTF8 = term.Atom("utf8")
	decimal      = term.Int(10)
)

var conversions = table{
	{"atom_to_list", 1, atomToList},
	{"atom_to_binary", 1, with(atomToBinary, encodingUTF8)},
	{"atom_to_binary", 2, atomToBinary},
	{"list_to_atom", 1, listToAtom},
	{"binary_to_atom", 1, with(onBinary(binaryToAtom), encodingUTF8)},
	{"binary_to_atom", 2, onBinary(binaryToAtom)},
	{"integer_to_list", 1, then(with(integerToBinary, decimal), binaryToList)},
	{"integer_to_list", 2, then(integerToBinary, binaryToList)},
	{"integer_to_binary", 1, with(integerToBinary, decimal)},
	{"integer_to_binary", 2, integerToBinary},
	{"list_to_integer", 1, with(onString(parseInteger), decimal)},
	{"list_to_integer", 2, onString(parseInteger)},
	{"binary_to_integer", 1, with(onBinary(parseInteger), decimal)},
	{"binary_to_integer", 2, onBinary(parseInteger)},
	{"list_to_float", 1, onString(parseFloat)},
	{"binary_to_float", 1, onBinary(parseFloat)},
	{"float_to_list", 1, then(floatToBinary, binaryToList)},
	{"float_to_binary", 1, floatToBinary},
	{"float_to_list", 2, then(formatFloat, binaryToList)},
	{"float_to_binary", 2, formatFloat},
}

var unicodeModule = table{
	{"bin_is_7bit", 1, func(args []term.Term) (term.Term, error) {
		b, ok := args[0].(term.Bits)
		if b.Pad != 0 {
			return nil, ErrUnsupported
		}
		return term.Bool(ok && !strings.ContainsFunc(b.Data, func(c rune) bool { return c >= utf8.RuneSelf })), nil
	}},
	{"characters_to_list", 2, onCharacters(term.String)},
	{"characters_to_binary", 2, onCharacters(func(text string) term.Term { return term.Binary(text) })},
}

var stringModule = table{
	{"list_to_integer", 1, leadingInteger},
}

// Text returns the characters of a flat string.
func Text(list term.Term) (string, error) {
	elems, err := elements(list)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for _, e := range elems {
		c, ok := character(e)
		if !ok {
			return "", ErrBadarg
		}
		text.WriteRune(c)
	}
	return text.String(), nil
}

func onString(f func(text string, rest []term.Term) (term.Term, error)) Func {
	return func(args []term.Term) (term.Term, error) {
		text, err := Text(args[0])
		if err != nil {
			return nil, err
		}
		return f(text, args[1:])
	}
}

func encoding(t term.Term) (latin1, ok bool) {
	latin1 = t == term.Atom("latin1")
	return latin1, latin1 || t == encodingUTF8 || t == term.Atom("unicode")
}

func fromLatin1(data string) string {
	chars := make([]rune, len(data))
	for i := range len(data) {
		chars[i] = rune(data[i])
	}
	return string(chars)
}

func atomToList(args []term.Term) (term.Term, error) {
	a, ok := args[0].(term.Atom)
	if !ok {
		return nil, ErrBadarg
	}
	return term.String(string(a)), nil
}

func atomToBinary(args []term.Term) (term.Term, error) {
	a, isAtom := args[0].(term.Atom)
	latin1, ok := encoding(args[1])
	switch {
	case !isAtom || !ok:
		return nil, ErrBadarg
	case latin1:
		return flatten(term.String(string(a)), false)
	}
	return term.Binary(string(a)), nil
}

const maxAtomLength = 255

func listToAtom(args []term.Term) (term.Term, error) {
	text, err := Text(args[0])
	if elems, _ := term.Slice(args[0]); err != nil && len(elems) > maxAtomLength {
		return nil, ErrUnsupported // which fault is found first is not specified
	}
	if err != nil {
		return nil, err
	}
	return newAtom(text)
}

func binaryToAtom(data string, args []term.Term) (term.Term, error) {
	latin1, ok := encoding(args[0])
	switch {
	case latin1:
		return newAtom(fromLatin1(data))
	case ok && utf8.ValidString(data):
		return newAtom(data)
	case len(data) > maxAtomLength:
		return nil, ErrUnsupported
	}
	return nil, ErrBadarg
}

func newAtom(text string) (term.Term, error) {
	if utf8.RuneCountInString(text) > maxAtomLength {
		return nil, errSystemLimit
	}
	return term.Atom(text), nil
}

func integerToBinary(args []term.Term) (term.Term, error) {
	n := toBig(args[0])
	base, ok := inRange(args[1], 2, 36)
	if n == nil || !ok {
		return nil, ErrBadarg
	}
	return term.Binary(strings.ToUpper(n.Text(base))), nil
}

func parseInteger(text string, args []term.Term) (term.Term, error) {
	base, ok := inRange(args[0], 2, 36)
	if !ok {
		return nil, ErrBadarg
	}
	if len(text) > maxIntBits {
		return nil, ErrUnsupported
	}
	n, ok := new(big.Int).SetString(text, base)
	if !ok {
		return nil, ErrBadarg
	}
	return fromBig(n)
}

var (
	floatSyntax   = regexp.MustCompile(`^[-+]?[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?$`)
	integerPrefix = regexp.MustCompile(`^[-+]?[0-9]+`)
)

func parseFloat(text string, _ []term.Term) (term.Term, error) {
	if strings.ContainsAny(text, ",\x00") {
		return nil, ErrUnsupported // the VM's C parser gives these a meaning
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || !floatSyntax.MatchString(text) {
		return nil, ErrBadarg
	}
	return term.Float(f), nil
}

func floatToBinary(args []term.Term) (term.Term, error) {
	f, ok := args[0].(term.Float)
	if !ok {
		return nil, ErrBadarg
	}
	return term.Binary(strconv.FormatFloat(float64(f), 'e', 20, 64)), nil
}

// formatFloat knows the option short. The VM rounds to a number of decimals in a way of its own.
func formatFloat(args []term.Term) (term.Term, error) {
	f, ok := args[0].(term.Float)
	switch {
	case !ok:
		return nil, ErrBadarg
	case args[1].Type() == term.TypeNil:
		return floatToBinary(args)
	case !term.Equal(args[1], term.List(term.Atom("short"))):
		return nil, ErrUnsupported
	}
	withPoint := func(digits string) string {
		if strings.Contains(digits, ".") {
			return digits
		}
		return digits + ".0"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(float64(f), 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	scientific, plain := withPoint(mantissa)+"e"+strconv.Itoa(power), withPoint(strconv.FormatFloat(float64(f), 'f', -1, 64))
	if len(plain) <= len(scientific) && f < 1<<53 && f > -1<<53 {
		return term.Binary(plain), nil
	}
	return term.Binary(scientific), nil
}

func leadingInteger(args []term.Term) (term.Term, error) {
	text, err := Text(args[0])
	if err != nil {
		return nil, ErrUnsupported
	}
	digits := integerPrefix.FindString(text)
	if digits == "" {
		return term.Tuple{term.Atom("error"), term.Atom("no_integer")}, nil
	}
	n, err := parseInteger(digits, []term.Term{decimal})
	if err != nil {
		return nil, err
	}
	return term.Tuple{n, term.String(text[len(digits):])}, nil
}

// Characters returns the text of Unicode chardata, and whether it is valid.
func Characters(chardata term.Term) (string, bool) { return characters(chardata, false) }

func characters(chardata term.Term, latin1 bool) (string, bool) {
	var text strings.Builder
	valid := Small(chardata) && leaves(chardata, func(leaf term.Term) error {
		b, isBits := leaf.(term.Bits)
		c, isChar := character(leaf)
		switch {
		case text.Len() > maxBytes || b.Pad != 0:
			return ErrUnsupported
		case isBits && latin1:
			text.WriteString(fromLatin1(b.Data))
		case isBits && utf8.ValidString(b.Data):
			text.WriteString(b.Data)
		case isChar && (!latin1 || c <= 255):
			text.WriteRune(c)
		default:
			return ErrUnsupported
		}
		return nil
	}) == nil
	return text.String(), valid
}

// onCharacters makes a conversion of valid chardata. What the VM returns for
// invalid data depends on how the data is split, and is not reproduced.
func onCharacters(result func(text string) term.Term) Func {
	return func(args []term.Term) (term.Term, error) {
		latin1, ok := encoding(args[1])
		text, valid := characters(args[0], latin1)
		if !ok || !valid {
			return nil, ErrUnsupported
		}
		return result(text), nil
	}
}
