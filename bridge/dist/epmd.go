package dist

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

const (
	epmdTimeout = 5 * time.Second

	epmdAliveRequest = 'x'
	epmdAliveReply   = 'v' // with a creation of four bytes, since OTP 23
	epmdHiddenNode   = 'H'
	epmdTCP          = 0
	handshakeVersion = 6
)

// Publish tells the epmd at address that the node called name listens on port.
// The registration lasts until the result is closed or the epmd ends.
func Publish(address, name string, port int) (io.Closer, error) {
	socket, err := net.DialTimeout("tcp", address, epmdTimeout)
	if err != nil {
		return nil, fmt.Errorf("no epmd answers at %s: %w", address, err)
	}
	alive, _, _ := strings.Cut(name, "@")
	if err := register(socket, alive, port); err != nil {
		socket.Close()
		return nil, fmt.Errorf("registering with the epmd at %s: %w", address, err)
	}
	return socket, nil
}

func register(socket net.Conn, alive string, port int) error {
	socket.SetDeadline(time.Now().Add(epmdTimeout))
	request := binary.BigEndian.AppendUint16([]byte{epmdAliveRequest}, uint16(port))
	request = append(request, epmdHiddenNode, epmdTCP, 0, handshakeVersion, 0, handshakeVersion)
	request = appendSized(appendSized(request, alive), "")
	if err := writeFrame(socket, request); err != nil {
		return err
	}
	var reply [6]byte // tag, result, creation
	if _, err := io.ReadFull(socket, reply[:]); err != nil {
		return err
	}
	switch {
	case reply[0] != epmdAliveReply:
		return fmt.Errorf("its answer starts with %d, so it is no epmd of OTP 23 or later", reply[0])
	case reply[1] != 0:
		return fmt.Errorf("the name %s is in use", alive)
	}
	return nil
}
