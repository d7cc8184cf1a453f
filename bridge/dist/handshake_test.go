package dist

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
)

const (
	testName      = "go@127.0.0.1"
	testCookie    = "secret"
	testChallenge = 12345
)

func frame(content []byte) []byte { return appendSized(nil, string(content)) }

func nameFrame(flags uint64) []byte {
	start := binary.BigEndian.AppendUint64([]byte{'N'}, flags)
	return frame(appendSized(append(start, 0, 0, 0, 9), "raw@127.0.0.1"))
}

func answerFrame(cookie string, challenge uint32) []byte {
	return frame(append([]byte{'r', 0, 0, 0, 7}, digest(cookie, challenge)...))
}

// shake runs the handshake on what a peer says, and returns what the node said.
func shake(input []byte) (said []byte, err error) {
	var output bytes.Buffer
	_, err = identity{testName, testCookie, 4}.accept(struct {
		io.Reader
		io.Writer
	}{bytes.NewReader(input), &output}, testChallenge)
	return output.Bytes(), err
}

var handshakes = []struct {
	input []byte
	fault string
}{
	{slices.Concat(nameFrame(mandatoryFlags), answerFrame(testCookie, testChallenge)), ""},
	{slices.Concat(nameFrame(flagMandatory25Digest), answerFrame(testCookie, testChallenge)), ""},
	{slices.Concat(nameFrame(ourFlags), answerFrame("other", testChallenge)), "wrong cookie"},
	{slices.Concat(nameFrame(ourFlags), answerFrame(testCookie, testChallenge+1)), "wrong cookie"},
	{slices.Concat(nameFrame(ourFlags), frame([]byte("r"))), "malformed answer"},
	{nameFrame(flagHandshake23), "lacks capabilities"},
	{nameFrame(ourFlags)[:20], "unexpected EOF"},
	{frame(nameFrame(ourFlags)[2:20]), "malformed node name"},
	{frame([]byte("n\x00\x05\x00\x07\x7f\xfdold@127.0.0.1")), "not a version 6 handshake"},
	{[]byte("GET / HTTP/1.1\r\n"), "not an Erlang handshake"},
}

func TestHandshake(t *testing.T) {
	for i, test := range handshakes {
		said, err := shake(test.input)
		if (err == nil) != (test.fault == "") || err != nil && !strings.Contains(err.Error(), test.fault) {
			t.Errorf("handshake %d: got %v, want %q", i, err, test.fault)
		}
		if proved := bytes.HasSuffix(said, digest(testCookie, 7)); proved != (err == nil) {
			t.Errorf("handshake %d: proved the cookie: %v, with error %v", i, proved, err)
		}
	}
}

func FuzzHandshake(f *testing.F) {
	for _, test := range handshakes {
		f.Add(test.input)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		if _, err := shake(input); err == nil && !bytes.Contains(input, digest(testCookie, testChallenge)) {
			t.Error("accepted a peer that did not answer the challenge")
		}
	})
}
