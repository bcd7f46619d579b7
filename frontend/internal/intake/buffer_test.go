package intake

import (
	"bytes"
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
