package contract

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"unicode/utf16"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// MaxSize bounds the bytes of a file of contracts.
const MaxSize = 1 << 20

// readYAML returns the one document of a file, or nil if it has none.
func readYAML(data []byte, file string) (*yaml.Node, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("%s: the file has %d bytes, and the limit is %d", file, len(data), MaxSize)
	}
	text, err := toUTF8(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if i := firstNonText(text); i >= 0 {
		line := 1 + bytes.Count(text[:i], []byte("\n"))
		return nil, fmt.Errorf("%s:%d: the byte 0x%02X is not UTF-8 text: save the file as UTF-8", file, line, text[i])
	}
	documents, err := parseYAML(text)
	switch {
	case err != nil:
		number, line := faultLine(text, err)
		return nil, fmt.Errorf("%s:%d: %s%s", file, number, yamlPrefix.ReplaceAllString(err.Error(), ""), unseenCause(line))
	case len(documents) > 1:
		return nil, fmt.Errorf("%s:%d: a second YAML document begins here, and only one is allowed", file, documents[1].Line)
	case len(documents) == 0:
		return nil, nil
	}
	return documents[0], nil
}

// toUTF8 obeys and drops a byte order mark.
func toUTF8(data []byte) ([]byte, error) {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return nil, errors.New("the file is in UTF-32: save it as UTF-8")
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		order = binary.BigEndian
	default:
		return bytes.TrimPrefix(data, []byte("\xef\xbb\xbf")), nil
	}
	if len(data)%2 != 0 {
		return nil, errors.New("the file is in UTF-16 and ends in half a character")
	}
	units := make([]uint16, len(data)/2-1)
	for i := range units {
		units[i] = order.Uint16(data[2+2*i:])
	}
	return []byte(string(utf16.Decode(units))), nil
}

// firstNonText is the index of the first NUL or invalid byte, or -1.
func firstNonText(text []byte) int {
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == 0 || r == utf8.RuneError && size == 1 {
			return i
		}
		i += size
	}
	return -1
}

// parseYAML returns the documents of text that are not empty.
func parseYAML(text []byte) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return documents, nil
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && !isNull(document.Content[0]) {
			documents = append(documents, document.Content[0])
		}
	}
}

func isNull(n *yaml.Node) bool { return n.ShortTag() == "!!null" }

var yamlPrefix = regexp.MustCompile(`^yaml: (line [0-9]+: )?`)

// faultLine finds the line by which text already has the given fault. The
// library names the line where the enclosing construct began, if it names any.
func faultLine(text []byte, fault error) (number int, line []byte) {
	lines := bytes.SplitAfter(text, []byte("\n"))
	i := sort.Search(len(lines)-1, func(i int) bool {
		_, err := parseYAML(bytes.Join(lines[:i+1], nil))
		return err != nil && err.Error() == fault.Error()
	})
	return i + 1, lines[i]
}

// unseenCause names what is wrong with a line and looks like a space.
func unseenCause(line []byte) string {
	switch {
	case bytes.HasPrefix(bytes.TrimLeft(line, " "), []byte("\t")):
		return "; indent with spaces, not tabs"
	case bytes.ContainsRune(line, '\u00a0'):
		return "; the line has a no-break space"
	}
	return ""
}
