package etf

import (
	"bytes"
	"compress/zlib"
	"io"

	"rebar3_soter/term"
)

// Decode returns the one term that data encodes. The term shares no memory with
// data.
func Decode(data []byte) (term.Term, error) {
	t, rest, err := DecodeFirst(data, MaxSize)
	if err == nil && len(rest) > 0 {
		return nil, malformed("%d bytes follow it", len(rest))
	}
	return t, err
}

// DecodeFirst returns the term that data starts with, and the bytes after it.
// It refuses data that is longer than limit, or that inflates to more.
func DecodeFirst(data []byte, limit int) (t term.Term, rest []byte, err error) {
	switch {
	case len(data) > limit:
		return nil, nil, tooLarge(len(data), limit)
	case len(data) < 2:
		return nil, nil, ErrTruncated
	case data[0] != version:
		return nil, nil, malformed("it starts with %d, not %d", data[0], version)
	case data[1] != tagCompressed:
		return decodeBody(data[1:])
	}
	body, rest, err := inflate(data[2:], limit)
	if err != nil {
		return nil, nil, err
	}
	t, extra, err := decodeBody(body)
	if err == nil && len(extra) > 0 {
		return nil, nil, malformed("%d compressed bytes follow it", len(extra))
	}
	return t, rest, err
}

func inflate(data []byte, limit int) (body, rest []byte, err error) {
	header := decoder{data: data}
	size := header.length(4)
	if header.err != nil {
		return nil, nil, header.err
	}
	if size > limit {
		return nil, nil, tooLarge(size, limit)
	}
	source := bytes.NewReader(header.data)
	inflater, err := zlib.NewReader(source)
	if err == nil {
		body, err = io.ReadAll(io.LimitReader(inflater, int64(size)+1))
	}
	switch {
	case err == io.ErrUnexpectedEOF:
		return nil, nil, ErrTruncated
	case err != nil:
		return nil, nil, malformed("%v", err)
	case len(body) != size:
		return nil, nil, malformed("it does not inflate to the %d bytes that it claims", size)
	}
	return body, data[len(data)-source.Len():], nil
}

func decodeBody(data []byte) (term.Term, []byte, error) {
	d := decoder{data: data, unclaimed: len(data), atoms: map[string]term.Term{}}
	t := d.term()
	if d.err != nil {
		return nil, nil, d.err
	}
	return t, d.data, nil
}

// A decoder keeps its first error. From then on it has no input, and its
// methods return placeholders.
type decoder struct {
	data  []byte
	err   error
	depth int
	// unclaimed is the number of elements that containers may still announce.
	// Each takes a byte at least, so the input's length bounds their total.
	unclaimed int
	atoms     map[string]term.Term
	// spare is cut up into tuples, to save an allocation for each.
	spare []term.Term
}

func (d *decoder) fail(err error) term.Term {
	if d.err == nil {
		d.err = err
	}
	d.data = nil
	return term.Nil{}
}

func (d *decoder) take(n int) []byte {
	if n > len(d.data) {
		d.fail(ErrTruncated)
		return nil
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

// uint reads a big-endian number of the given width in bytes.
func (d *decoder) uint(width int) (n uint64) {
	for _, b := range d.take(width) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (d *decoder) uint32() uint32 { return uint32(d.uint(4)) }

// length reads a count, capped so that it fits an int on any platform.
func (d *decoder) length(width int) int { return int(min(d.uint(width), 1<<30-1)) }

// readers has, for each tag, the function that reads what follows it.
var readers [256]func(*decoder) term.Term

func init() {
	readers = [256]func(*decoder) term.Term{
		tagSmallInt:      func(d *decoder) term.Term { return term.Int(d.uint(1)) },
		tagInt:           func(d *decoder) term.Term { return term.Int(int32(d.uint32())) },
		tagSmallBig:      func(d *decoder) term.Term { return d.big(d.length(1)) },
		tagBig:           func(d *decoder) term.Term { return d.big(d.length(4)) },
		tagFloat:         (*decoder).float,
		tagOldFloat:      (*decoder).oldFloat,
		tagSmallLatin1:   func(d *decoder) term.Term { return d.latin1Atom(d.take(d.length(1))) },
		tagLatin1Atom:    func(d *decoder) term.Term { return d.latin1Atom(d.take(d.length(2))) },
		tagSmallUTF8Atom: func(d *decoder) term.Term { return d.utf8Atom(d.take(d.length(1))) },
		tagUTF8Atom:      func(d *decoder) term.Term { return d.utf8Atom(d.take(d.length(2))) },
		tagBinary:        func(d *decoder) term.Term { return term.Binary(string(d.take(d.length(4)))) },
		tagBits:          (*decoder).bits,
		tagNil:           func(*decoder) term.Term { return term.Nil{} },
		tagString:        (*decoder).string,
		tagList:          (*decoder).list,
		tagSmallTuple:    func(d *decoder) term.Term { return d.tuple(d.length(1)) },
		tagTuple:         func(d *decoder) term.Term { return d.tuple(d.length(4)) },
		tagMap:           (*decoder).pairs,
		tagPid:           (*decoder).pid,
		tagPort:          func(d *decoder) term.Term { return Port{d.atom(), d.uint(4), d.uint32()} },
		tagWidePort:      func(d *decoder) term.Term { return Port{d.atom(), d.uint(8), d.uint32()} },
		tagRef:           (*decoder).ref,
		tagExport:        (*decoder).export,
		tagClosure:       (*decoder).closure,
	}
}

func (d *decoder) term() term.Term {
	if len(d.data) == 0 {
		return d.fail(ErrTruncated)
	}
	tag := d.data[0]
	read := readers[tag]
	switch {
	case read == nil:
		return d.fail(malformed("unknown tag %d", tag))
	case d.depth > MaxDepth:
		return d.fail(ErrTooDeep)
	}
	d.data = d.data[1:]
	d.depth++
	t := read(d)
	d.depth--
	return t
}

// claim reports whether the input can hold n more elements.
func (d *decoder) claim(n int) bool {
	if n > d.unclaimed || n > len(d.data) {
		d.fail(ErrTruncated)
		return false
	}
	d.unclaimed -= n
	return true
}

func (d *decoder) tuple(size int) term.Term {
	const batch = 256
	if !d.claim(size) {
		return term.Nil{}
	}
	if size > len(d.spare) {
		d.spare = make([]term.Term, size+min(batch, d.unclaimed/4))
	}
	tuple := term.Tuple(d.spare[:size:size])
	d.spare = d.spare[size:]
	for i := range tuple {
		tuple[i] = d.term()
	}
	return tuple
}

func (d *decoder) list() term.Term {
	length := d.length(4)
	if !d.claim(length) {
		return term.Nil{}
	}
	cells := make([]term.Cons, length)
	for i := range cells {
		cells[i].Head = d.term()
	}
	return chain(cells, d.term())
}

func (d *decoder) string() term.Term {
	text := d.take(d.length(2))
	cells := make([]term.Cons, len(text))
	for i, c := range text {
		cells[i].Head = term.Int(c)
	}
	return chain(cells, term.Nil{})
}

func chain(cells []term.Cons, tail term.Term) term.Term {
	for i := len(cells) - 1; i >= 0; i-- {
		cells[i].Tail = tail
		tail = &cells[i]
	}
	return tail
}

func (d *decoder) pairs() term.Term {
	size := d.length(4)
	if !d.claim(2 * size) {
		return term.Nil{}
	}
	pairs := make([]term.Pair, size)
	for i := range pairs {
		pairs[i] = term.Pair{Key: d.term(), Value: d.term()}
	}
	if d.err != nil {
		return term.Nil{}
	}
	m := term.NewMap(pairs...)
	if len(m.Pairs()) != size {
		return d.fail(malformed("a map has the same key twice"))
	}
	return m
}

// Size returns the length that data, an encoded term, has or claims to have
// without compression. It does not decode it.
func Size(data []byte) int {
	if len(data) < 6 || data[1] != tagCompressed {
		return len(data)
	}
	header := decoder{data: data[2:]}
	return 1 + header.length(4)
}
