// Package etf reads and writes Erlang's external term format, the format of
// term_to_binary/1 and of the distribution protocol.
//
// The decoder takes what OTP 25 and later write, compressed or not, except atom
// cache references and the local encoding, which no peer is invited to use. It
// treats its input as untrusted: it never reserves more elements than the input
// has bytes, and refuses a term past [MaxSize] or [MaxDepth].
package etf

import (
	"errors"
	"fmt"
)

const (
	// MaxSize is the largest encoding of one term, in bytes after decompression.
	MaxSize = 128 << 20
	// MaxDepth is the deepest nesting of tuples, maps and lists. The elements of
	// a list are all one level below it, however long it is.
	MaxDepth = 100_000

	maxAtomLength = 255 // characters
	maxRefWords   = 5
)

// The reasons for which a term is refused. Errors wrap one of them.
var (
	ErrTruncated = errors.New("truncated term")
	ErrMalformed = errors.New("malformed term")
	ErrTooLarge  = errors.New("term is too large")
	ErrTooDeep   = fmt.Errorf("term is nested more than %d deep", MaxDepth)
)

const (
	version = 131

	tagFloat         = 70
	tagBits          = 77
	tagCompressed    = 80
	tagPid           = 88
	tagPort          = 89
	tagRef           = 90
	tagSmallInt      = 97
	tagInt           = 98
	tagOldFloat      = 99
	tagLatin1Atom    = 100
	tagSmallTuple    = 104
	tagTuple         = 105
	tagNil           = 106
	tagString        = 107
	tagList          = 108
	tagBinary        = 109
	tagSmallBig      = 110
	tagBig           = 111
	tagClosure       = 112
	tagExport        = 113
	tagSmallLatin1   = 115
	tagMap           = 116
	tagUTF8Atom      = 118
	tagSmallUTF8Atom = 119
	tagWidePort      = 120
)

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

func tooLarge(size, limit int) error {
	return fmt.Errorf("%w: %d bytes, and the limit is %d", ErrTooLarge, size, limit)
}
