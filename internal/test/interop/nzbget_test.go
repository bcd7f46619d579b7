//go:build interop

package interop

import (
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func yEncode(data []byte) string {
	var text strings.Builder
	for line := range slices.Chunk(data, 120) {
		for _, b := range line {
			b += 42
			if b == 0 || b == '\r' || b == '\n' || b == '=' {
				text.WriteByte('=')
				b += 64
			}
			text.WriteByte(b)
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func TestNZBGetDownloadsOverTLSWithALogin(t *testing.T) {
	const parts, partSize = 12, 400_000
	dir := t.TempDir()
	cert, key := tc.Certificate(t, dir, "localhost")
	home, away := twoSites(t, fmt.Sprintf("nntps = 'TLSADDR'\ntls_cert = %q\ntls_key = %q\n[[access]]\nusers = ['*']\nread = '*'", cert, key))
	third := startSite(t, "third.example.org", away, "") // so that some parts are not stored at home
	home.do("a pass word\n", "user", "add", "reader")

	file := make([]byte, parts*partSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	c := third.dial()
	var segments, last string
	for n := 1; n <= parts; n++ {
		part := file[(n-1)*partSize : n*partSize]
		last = c.Post("local.test", fmt.Sprintf("=ybegin part=%d line=128 size=%d name=file.bin\n=ypart begin=%d end=%d\n%s=yend size=%d part=%[1]d pcrc32=%08[7]x",
			n, len(file), (n-1)*partSize+1, n*partSize, yEncode(part), partSize, crc32.ChecksumIEEE(part)))
		segments += fmt.Sprintf(`<segment bytes="%d" number="%d">%s</segment>`, partSize, n, strings.Trim(last, "<>"))
	}
	home.dial().LogIn("reader", "a pass word", "281").Await("STAT "+last, "223")

	nzb := write(t, filepath.Join(dir, "test.nzb"), `<?xml version="1.0"?><nzb xmlns="http://www.newzbin.com/DTD/2003/nzb">`+
		`<file subject="&quot;file.bin&quot; yEnc (1/12)"><groups><group>local.test</group></groups><segments>`+segments+`</segments></file></nzb>`)
	config := write(t, filepath.Join(dir, "nzbget.conf"), fmt.Sprintf(`MainDir=%[1]s
DestDir=%[1]s/done
TempDir=%[1]s/tmp
QueueDir=%[1]s/queue
NzbDir=%[1]s/nzb
WriteLog=none
OutputMode=log
Unpack=no
ParCheck=manual
CertCheck=yes
CertStore=%[2]s
Server1.Host=localhost
Server1.Port=%[3]d
Server1.Encryption=yes
Server1.Username=reader
Server1.Password=a pass word
Server1.Connections=4
`, dir, cert, home.port+1))
	said := run(t, "", "nzbget", "-c", config, nzb)
	got, err := os.ReadFile(filepath.Join(dir, "done", "test", "file.bin"))
	if err != nil || sha256.Sum256(got) != sha256.Sum256(file) {
		t.Errorf("%d bytes, %v:\n%s", len(got), err, said)
	}
}
