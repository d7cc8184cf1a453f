package dist

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"rebar3_soter/bridge/etf"
	"rebar3_soter/term"
)

// passThrough starts a packet whose terms use no atom cache.
const passThrough = 'p'

// conn is a connection after its handshake, and the [Peer] at its other end.
type conn struct {
	node   *Node
	peer   string
	socket net.Conn
	// self is the sender of every signal. Peers address processes by name.
	self     etf.Pid
	monitors monitors

	writing sync.Mutex
}

func newConn(node *Node, id identity, peer string, socket net.Conn) *conn {
	self := etf.Pid{Node: term.Atom(id.name), ID: 1, Creation: id.creation}
	return &conn{node: node, peer: peer, socket: socket, self: self}
}

func (c *conn) Name() string { return c.peer }

// serve handles packets until the connection ends, and says why it did.
func (c *conn) serve() error {
	defer c.monitors.fireAll()
	in := bufio.NewReader(patientReader{c.socket, c.node.silence()})
	for {
		packet, err := readPacket(in, c.node.maxMessage())
		if err == nil {
			err = c.receive(packet)
		}
		if err != nil {
			return err
		}
	}
}

// patientReader fails when nothing at all has arrived for a while.
type patientReader struct {
	socket   net.Conn
	patience time.Duration
}

func (r patientReader) Read(p []byte) (int, error) {
	r.socket.SetReadDeadline(time.Now().Add(r.patience))
	return r.socket.Read(p)
}

func readPacket(r io.Reader, limit int) ([]byte, error) {
	var length uint32
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	if int64(length) > int64(limit) {
		return nil, fmt.Errorf("%w: a message has %d bytes, and the limit is %d", etf.ErrTooLarge, length, limit)
	}
	// The buffer grows as bytes arrive, so that a length alone reserves nothing.
	var packet bytes.Buffer
	_, err := io.CopyN(&packet, r, int64(length))
	if err == io.EOF {
		err = etf.ErrTruncated
	}
	return packet.Bytes(), err
}

func (c *conn) receive(packet []byte) error {
	if len(packet) == 0 {
		// A tick. Erlang ticks a hidden node that is silent, and expects one back.
		return c.write(make([]byte, 4))
	}
	if packet[0] != passThrough {
		return errors.New("a packet has a distribution header, which was not agreed")
	}
	control, rest, err := etf.DecodeFirst(packet[1:], c.node.maxMessage())
	if err != nil {
		return err
	}
	var message term.Term
	if len(rest) > 0 {
		if message, _, err = etf.DecodeFirst(rest, c.node.maxMessage()); err != nil {
			return err
		}
	}
	return c.dispatch(control, message)
}

// signal sends a control message, and the message that goes with it if any.
func (c *conn) signal(terms ...term.Term) (err error) {
	packet := []byte{0, 0, 0, 0, passThrough}
	for _, t := range terms {
		if packet, err = etf.Append(packet, t); err != nil {
			return err
		}
	}
	binary.BigEndian.PutUint32(packet, uint32(len(packet)-4))
	return c.write(packet)
}

func (c *conn) write(packet []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	c.socket.SetWriteDeadline(time.Now().Add(c.node.silence()))
	_, err := c.socket.Write(packet)
	if err != nil {
		c.socket.Close() // part of a packet may have gone out
	}
	return err
}
