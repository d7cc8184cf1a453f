package dist

import (
	"crypto/md5"
	"crypto/rand"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// Capability flags.
const (
	flagExtendedReferences = 1 << 2
	flagMonitor            = 1 << 3
	flagFunTags            = 1 << 4
	flagMonitorName        = 1 << 5
	flagNewFunTags         = 1 << 7
	flagExtendedPidsPorts  = 1 << 8
	flagExportPtrTag       = 1 << 9
	flagBitBinaries        = 1 << 10
	flagNewFloats          = 1 << 11
	flagSmallAtomTags      = 1 << 14
	flagUTF8Atoms          = 1 << 16
	flagMapTag             = 1 << 17
	flagBigCreation        = 1 << 18
	flagHandshake23        = 1 << 24
	flagUnlinkID           = 1 << 25
	flagMandatory25Digest  = 1 << 26
	flagV4NC               = 1 << 34
	flagAlias              = 1 << 35

	// mandatoryFlags are those that OTP 25 demands. flagMandatory25Digest
	// stands for all of them.
	mandatoryFlags uint64 = flagExtendedReferences | flagFunTags | flagNewFunTags | flagExtendedPidsPorts |
		flagExportPtrTag | flagBitBinaries | flagNewFloats | flagUTF8Atoms | flagMapTag | flagBigCreation |
		flagHandshake23
	// OTP 26 and later also demand flagUnlinkID and flagV4NC.
	ourFlags = mandatoryFlags | flagMandatory25Digest | flagUnlinkID | flagV4NC |
		flagMonitor | flagMonitorName | flagSmallAtomTags | flagAlias
)

var errWrongCookie = errors.New("wrong cookie")

// identity is what a node proves and tells in a handshake.
type identity struct {
	name, cookie string
	creation     uint32
}

// accept performs the handshake with a node that has connected, and returns
// its name. The peer proves that it has the cookie before we do.
func (id identity) accept(stream io.ReadWriter, challenge uint32) (peer string, err error) {
	peer, flags, err := readName(stream)
	if err != nil {
		return "", err
	}
	if flags&flagMandatory25Digest == 0 && flags&mandatoryFlags != mandatoryFlags {
		return "", errors.Join(fmt.Errorf("%q lacks capabilities of OTP 25", peer), writeFrame(stream, []byte("snot_allowed")))
	}
	if err := writeFrame(stream, []byte("sok")); err != nil {
		return "", err
	}
	if err := writeFrame(stream, id.challengeFrame(challenge)); err != nil {
		return "", err
	}
	reply, err := readFrame(stream)
	if err != nil {
		return "", err
	}
	if len(reply) != 5+md5.Size || reply[0] != 'r' {
		return "", errors.New("malformed answer to the challenge")
	}
	if subtle.ConstantTimeCompare(reply[5:], digest(id.cookie, challenge)) != 1 {
		return "", fmt.Errorf("%q has the %w", peer, errWrongCookie)
	}
	return peer, writeFrame(stream, append([]byte{'a'}, digest(id.cookie, binary.BigEndian.Uint32(reply[1:]))...))
}

// readName reads the first frame: 'N', flags (8 bytes), creation (4), the
// length of the name (2) and the name. Later versions may add to the end.
func readName(r io.Reader) (name string, flags uint64, err error) {
	const header = 15
	frame, err := readFrame(r)
	if err != nil {
		return "", 0, err
	}
	if len(frame) < header || frame[0] != 'N' {
		return "", 0, errors.New("not a version 6 handshake")
	}
	length := int(binary.BigEndian.Uint16(frame[header-2:]))
	if length == 0 || length > len(frame)-header {
		return "", 0, errors.New("malformed node name")
	}
	return string(frame[header : header+length]), binary.BigEndian.Uint64(frame[1:]), nil
}

func (id identity) challengeFrame(challenge uint32) []byte {
	frame := binary.BigEndian.AppendUint64([]byte{'N'}, ourFlags)
	frame = binary.BigEndian.AppendUint32(frame, challenge)
	frame = binary.BigEndian.AppendUint32(frame, id.creation)
	return appendSized(frame, id.name)
}

func digest(cookie string, challenge uint32) []byte {
	sum := md5.Sum(strconv.AppendUint([]byte(cookie), uint64(challenge), 10))
	return sum[:]
}

func randomUint32() uint32 {
	var b [4]byte
	rand.Read(b[:])
	return binary.BigEndian.Uint32(b[:])
}

// maxFrame is more than a handshake needs with the longest of node names.
const maxFrame = 2048

// readFrame reads bytes that follow their length in two bytes.
func readFrame(r io.Reader) ([]byte, error) {
	var length uint16
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	if length > maxFrame {
		return nil, errors.New("not an Erlang handshake")
	}
	frame := make([]byte, length)
	_, err := io.ReadFull(r, frame)
	return frame, err
}

func writeFrame(w io.Writer, frame []byte) error {
	_, err := w.Write(appendSized(nil, string(frame)))
	return err
}

func appendSized(out []byte, text string) []byte {
	return append(binary.BigEndian.AppendUint16(out, uint16(len(text))), text...)
}
