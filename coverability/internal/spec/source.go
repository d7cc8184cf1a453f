package spec

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
)

// The limits of a .spec file, after decompression.
const (
	MaxSpecBytes = 256 << 20
	MaxLineBytes = 16 << 20
)

const chunkSize = 32 << 10

// source hands out the text of a .spec file in chunks of whole lines, so that
// it is never in memory at once.
type source struct {
	reader  io.Reader
	pending bytes.Buffer
	total   int64
	err     error // io.EOF after the last byte
}

func newSource(r io.Reader) *source {
	buffered := bufio.NewReader(r)
	s := &source{reader: buffered}
	magic, err := buffered.Peek(2)
	if string(magic) == "\x1f\x8b" {
		if s.reader, err = gzip.NewReader(buffered); err == io.EOF {
			err = io.ErrUnexpectedEOF
		}
	}
	if err != io.EOF {
		s.err = err
	}
	return s
}

// next returns "" at the end of the text, or where it cannot be read.
func (s *source) next() string {
	for s.err == nil {
		var n int64
		n, s.err = io.CopyN(&s.pending, s.reader, chunkSize)
		if s.total += n; s.total > MaxSpecBytes {
			s.err = fmt.Errorf("it is longer than the limit of %d MiB", MaxSpecBytes>>20)
		}
		old := s.pending.Len() - int(n)
		if end := bytes.LastIndexByte(s.pending.Bytes()[old:], '\n'); end >= 0 && s.err == nil {
			return string(s.pending.Next(old + end + 1))
		}
		if s.pending.Len() > MaxLineBytes {
			s.err = fmt.Errorf("a line is longer than the limit of %d MiB", MaxLineBytes>>20)
		}
	}
	if s.err != io.EOF {
		return ""
	}
	return string(s.pending.Next(s.pending.Len()))
}

// failure says why the text was cut off, if it was.
func (s *source) failure() error {
	if s.err == nil || s.err == io.EOF {
		return nil
	}
	return fmt.Errorf("reading the net: %w", s.err)
}
