package intake

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

func TestALargeArticleWaitsInAPrivateFile(t *testing.T) {
	in, err := Open(Config{FS: vfs.Default, Dir: t.TempDir(), MaxArticleSize: 2 * largeBuffer})
	pt.Must(t, err)
	b := in.NewSender(nil, Outsider).NewBuffer()
	defer b.Close()
	text := bytes.Repeat([]byte("x"), largeBuffer+1)
	_, _ = b.Write(text) // it never fails

	kept, err := b.Bytes()
	pt.Must(t, err)
	if !bytes.Equal(kept, text) {
		t.Errorf("the file gave back other text, of %d bytes", len(kept))
	}
	info, err := b.file.Stat()
	pt.Must(t, err)
	if mode := info.Mode().Perm(); mode != 0o600 {
		t.Errorf("the file's mode is %#o", mode)
	}
}

func TestATextThatIsNoArticleIsKnownByItsOwnID(t *testing.T) {
	in, err := Open(Config{FS: vfs.Default, Dir: t.TempDir()})
	pt.Must(t, err)
	const id = "Message-ID: <own@x>\r\n"
	body := "\r\n" + strings.Repeat("x", 3*largeBuffer)
	for _, c := range []struct{ text, want string }{
		{id + body, "<own@x>"},
		{"not a field\r\n" + id + "\r\n", "<own@x>"},
		{"message-id:\n <own@x>\nnot a field\n\n", "<own@x>"},
		{id, "<own@x>"},
		{"not a field\r\n\r\n" + id, ""},
		{"Message-ID: none\r\n" + body, ""},
	} {
		for _, limit := range []int64{100, 10_000, 2 * largeBuffer, 4 * largeBuffer} {
			b := in.NewSender(nil, Outsider).NewBufferOf(limit)
			for some := range slices.Chunk([]byte(c.text), 4096) {
				_, _ = b.Write(some) // it never fails
			}
			if got := b.ownID(); got != c.want {
				t.Errorf("%.50q, with a limit of %d: got %q", c.text, limit, got)
			}
			b.Close()
		}
	}
}
