package main

import (
	"fmt"
	"io"
	"strings"
	"unicode"
)

// A terminal spells out the control characters but tab and newline, so that the
// user's text cannot steer it. Each write must hold whole characters.
type terminal struct{ io.Writer }

func (t terminal) Write(p []byte) (int, error) {
	var text strings.Builder
	for _, r := range string(p) {
		switch {
		case unicode.IsControl(r) && r != '\t' && r != '\n':
			fmt.Fprintf(&text, `\x%02X`, r)
		case unicode.Is(unicode.Bidi_Control, r):
			fmt.Fprintf(&text, `\x{%X}`, r)
		default:
			text.WriteRune(r)
		}
	}
	if _, err := io.WriteString(t.Writer, text.String()); err != nil {
		return 0, err
	}
	return len(p), nil
}
