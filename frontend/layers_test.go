package frontend_test

import (
	"bytes"
	"compress/flate"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func withCertificate(t *testing.T, dir string) string {
	cert, key := tc.Certificate(t, dir, "first")
	return fmt.Sprintf("nntps = '127.0.0.1:0'\ntls_cert = %q\ntls_key = %q\n[[access]]\nusers = ['alice']\nread = '*'\n", cert, key)
}

func TestSTARTTLSForgetsWhatCameBefore(t *testing.T) {
	_, site := configured(t, withCertificate(t, t.TempDir()))
	plain := greeted(site, "192.0.2.1", "201")
	if capabilities := plain.Fetch("CAPABILITIES", "101"); !strings.Contains(capabilities, "AUTHINFO\nSTARTTLS\n") {
		t.Errorf("capabilities:\n%s", capabilities)
	}
	plain.Write("STARTTLS\r\nQUIT\r\n")
	plain.Want("382")
	secure := tc.Over(t, tls.Client(plain.Socket, &tls.Config{InsecureSkipVerify: true}))
	script(t, secure, "DATE", "111", "STARTTLS", "502")
	as(secure, "alice").Expect("GROUP local.test", "211")
}

func TestCertificateFollowsItsFiles(t *testing.T) {
	dir := t.TempDir()
	_, site := configured(t, withCertificate(t, dir))
	expect := func(name string) {
		socket, err := tls.Dial("tcp", site.Settings.NNTPS, &tls.Config{InsecureSkipVerify: true})
		tc.Must(t, err)
		tc.Over(t, socket).Want("201")
		if socket.ConnectionState().PeerCertificates[0].Subject.CommonName != name {
			t.Errorf("the certificate is not the %s", name)
		}
	}
	silent, err := net.Dial("tcp", site.Settings.NNTPS)
	tc.Must(t, err)
	tc.Over(t, silent)
	expect("first")
	tc.Must(t, os.WriteFile(site.Settings.TLSKey, []byte("half written"), 0o600))
	expect("first")
	tc.Certificate(t, dir, "renewed")
	expect("renewed")
}

// A deflated connection compresses each write, and flushes it.
type deflated struct {
	net.Conn
	in  io.Reader
	out *flate.Writer
}

func (d deflated) Read(b []byte) (int, error) { return d.in.Read(b) }

func (d deflated) Write(b []byte) (int, error) {
	var packed bytes.Buffer
	d.out.Reset(&packed)
	_, _ = d.out.Write(b) // into memory
	_ = d.out.Flush()
	_, err := d.Conn.Write(packed.Bytes())
	return len(b), err
}

func compressed(t *testing.T, c *tc.Conn) *tc.Conn {
	c.Expect("COMPRESS DEFLATE", "206")
	out, err := flate.NewWriter(nil, flate.BestSpeed)
	tc.Must(t, err)
	return tc.Over(t, deflated{c.Socket, flate.NewReader(c.Socket), out})
}

func TestCompression(t *testing.T) {
	_, plain := connect(t)
	script(t, plain, "COMPRESS SHRINK", "503", "STARTTLS", "580")
	c, body := compressed(t, plain), strings.Repeat("very compressible\n", 100_000)+"end"
	c.Write("POST\r\n" + tc.Wire(tc.Proto("local.test", body)))
	c.Want("340")
	c.AwaitBody(strings.Fields(c.Want("240"))[1], body)
	script(t, c, "COMPRESS DEFLATE", "502", "AUTHINFO USER alice", "502")

	// "DATE\r\n" as zlib sends it with Z_PARTIAL_FLUSH.
	_, err := plain.Socket.Write([]byte("\x72\x71\x0c\x71\xe5\xe5\x02\x08"))
	tc.Must(t, err)
	c.Want("111")
}

func TestDecompressedSizeIsBounded(t *testing.T) {
	_, site := configured(t, "max_article_size = '100kB'")
	c := compressed(t, site.Dial())
	c.Write("TAKETHIS " + id(1) + "\r\n" + strings.Repeat("x", 3e6))
	c.Want("400 A command may decompress to at most")
}
