//go:build interop && desktop

package interop

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A marionette is a connection to Thunderbird's remote control. Each message is
// its length in decimal, a colon, and JSON.
type marionette struct {
	t       *testing.T
	socket  net.Conn
	replies *bufio.Reader
}

func dialMarionette(t *testing.T, port int) marionette {
	var socket net.Conn
	tc.Await(t, "Thunderbird listens", func() bool {
		var err error
		socket, err = net.Dial("tcp", loopback(port))
		return err == nil
	})
	t.Cleanup(func() { _ = socket.Close() })
	m := marionette{t, socket, bufio.NewReader(socket)}
	m.receive() // the greeting
	return m
}

func (m marionette) receive() []byte {
	tc.Must(m.t, m.socket.SetReadDeadline(time.Now().Add(tc.Patience)))
	var length int
	_, err := fmt.Fscanf(m.replies, "%d:", &length)
	tc.Must(m.t, err)
	message := make([]byte, length)
	_, err = io.ReadFull(m.replies, message)
	tc.Must(m.t, err)
	return message
}

func (m marionette) call(command string, parameters map[string]any) {
	m.t.Helper()
	const request, id = 0, 1
	message, err := json.Marshal([]any{request, id, command, parameters})
	tc.Must(m.t, err)
	_, err = fmt.Fprintf(m.socket, "%d:%s", len(message), message)
	tc.Must(m.t, err)
	var reply [4]json.RawMessage // kind, ID, error, result
	tc.Must(m.t, json.Unmarshal(m.receive(), &reply))
	if string(reply[2]) != "null" {
		m.t.Fatalf("%s: %s", command, reply[2])
	}
}
