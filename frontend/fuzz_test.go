package frontend_test

import (
	"io"
	"net"
	"os"
	"regexp"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// Whatever a client sends, the server ends the session when the client does, and goes on serving others.
func FuzzConnection(f *testing.F) {
	site := tc.New(f).Site("mit")
	known := site.Post("local.test", "still here")
	f.Add("CAPABILITIES\r\nLIST ACTIVE *\r\nGROUP local.test\r\nOVER 1-\r\nHDR Subject\r\nXPAT Subject 1- *\r\nNEXT\r\nARTICLE\r\n")
	f.Add("POST\r\n" + tc.Wire(tc.Proto("local.test", "x", "Supersedes: "+id(1), "Cancel-Key: sha1:x")) + "NEWNEWS * 700101 000000\r\n")
	f.Add("CHECK " + id(1) + "\r\n" + tc.TakeThis(tc.Article(id(1), "local.test", "x", "Control: checkgroups")) + "IHAVE <a@b>\r\nPath: x")
	f.Add("AUTHINFO SASL PLAIN\r\n=\r\nMODE DHT 1\r\nTAKEDHT\r\n.\r\nCOMPRESS DEFLATE\r\n\x00\xff")
	f.Add("\x00\r\n \n.\r\nLISTGROUP local.test -\r\nBODY 9223372036854775807\r\nXOVER 9223372036854775807-\r\nQUIT")
	f.Fuzz(func(t *testing.T, input string) {
		socket, err := net.Dial("tcp", site.Settings.NNTP)
		tc.Must(t, err)
		defer func() { _ = socket.Close() }()
		tc.Must(t, socket.SetDeadline(time.Now().Add(tc.Patience)))
		go func() {
			_, _ = io.WriteString(socket, input) // the server may hang up first
			_ = socket.(*net.TCPConn).CloseWrite()
		}()
		output, err := io.ReadAll(socket)
		if os.IsTimeout(err) || regexp.MustCompile(`(?m)^403 Internal`).Match(output) {
			t.Fatalf("%v after %q", err, output)
		}
		tc.Dial(t, site.Settings.NNTP).AwaitBody(known, "still here")
	})
}
