package archive

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
)

// bundlers make a bundle of files, given as names and texts in turn.
var bundlers = map[string]func(t *testing.T, files ...string) string{"tar": tarred, "zip": zipped}

func tarred(t *testing.T, files ...string) string {
	var text strings.Builder
	w := tar.NewWriter(&text)
	err := w.WriteHeader(&tar.Header{Name: "link", Linkname: files[0], Typeflag: tar.TypeSymlink})
	for f := range slices.Chunk(files, 2) {
		err = errors.Join(err, w.WriteHeader(&tar.Header{Name: f[0], Size: int64(len(f[1]))}))
		_, _ = io.WriteString(w, f[1]) // Close fails too
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func zipped(t *testing.T, files ...string) string {
	var text strings.Builder
	w := zip.NewWriter(&text)
	for f := range slices.Chunk(files, 2) {
		header := &zip.FileHeader{Name: f[0]}
		if f[0] == files[0] { // the others are regular files
			header.SetMode(fs.ModeNamedPipe) // as zip marks its standard input
		}
		member, err := w.CreateHeader(header)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(member, f[1]) // Close fails too
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func items(file string) []Item {
	return slices.Collect((&Reader{Input: strings.NewReader(file)}).Items([]string{Stdin}))
}

func TestABundleIsReadAsAFolder(t *testing.T) {
	const text = "S: a\n\nb\n"
	for name, bundle := range bundlers {
		var got []string
		for _, it := range items(gzipped(bundle(t,
			"../a/9", text,
			"a/10.gz", gzipped(text),
			"a/tmp/11", text,
			"b/inner", zipped(t, "batch", entry(text)),
			"mail/.INBOX.Trash/cur/x", text,
			"mail/.Trash/cur/1104746400.4.host:2,S", text,
			"mail/.Trash.sub/cur/x", text,
			"mail/.Trashy/cur/x", text,
			"mail/cur/1104746400.1.host:2,ST", text,
			"mail/cur/1104746400.2.host:2,S", text,
			"mail/tmp/1104746400.3", text,
			"mh/,2", text,
		))) {
			number, _ := it.Number()
			got = append(got, fmt.Sprint(strings.TrimPrefix(it.Place(), "standard input/"), " ", number, " ", it.Fault, " ", it.Unread()))
		}
		if !slices.Equal(got, []string{
			"a/9 9 <nil> false", "a/10.gz 10 <nil> false", "a/tmp/11 11 <nil> false", "b/inner/batch, line 1 0 <nil> false",
			"mail/.INBOX.Trash/cur/x 0 it is in a Maildir's .Trash false",
			"mail/.Trash/cur/1104746400.4.host:2,S 0 it is in a Maildir's .Trash false",
			"mail/.Trash.sub/cur/x 0 it is in a Maildir's .Trash false",
			"mail/.Trashy/cur/x 0 <nil> false",
			"mail/cur/1104746400.1.host:2,ST 0 it is marked as deleted false",
			"mail/cur/1104746400.2.host:2,S 0 <nil> false",
			"mail/tmp/1104746400.3 0 it is in a Maildir's tmp, so it may be unfinished false",
			"mh/,2 0 it is marked as deleted false",
		}) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestABundleThatIsCutAnywhereSaysSoAndGivesNoPartOfAnArticle(t *testing.T) {
	text := "S: a\n\n" + strings.Repeat("line\n", 200)
	for name, bundle := range bundlers {
		whole := bundle(t, "1", text, "2", mailFrame+text+"\n"+mailFrame+text)
		end := len(strings.TrimRight(whole, "\x00"))
		for size := 512; size < end; size += 32 {
			got := items(whole[:size])
			partial := func(it Item) bool { return it.Fault == nil && string(it.Wire) != dos(text) }
			if !slices.ContainsFunc(got, Item.Unread) || slices.ContainsFunc(got, partial) {
				t.Fatalf("%s, cut to %d bytes: %+v", name, size, got)
			}
		}
	}
}

func TestBundlesThatCannotBeReadWhole(t *testing.T) {
	const text = "S: a\n\nb\n"
	nested := text
	for range maxLayers + 1 {
		nested = tarred(t, "x", nested)
	}
	for want, file := range map[string]string{
		"within more than 3":       nested,
		"checksum error":           strings.Replace(zipped(t, "1", text), "S: a", "S: b", 1),
		"after the end of the tar": tarred(t, "1", text) + tarred(t, "2", text),
		"more than one zip":        zipped(t, "1", text) + zipped(t, "2", text),
	} {
		got := items(file)
		if last := got[len(got)-1]; !last.Unread() || !strings.Contains(last.Fault.Error(), want) {
			t.Errorf("got %v; want %q", last.Fault, want)
		}
	}
}

func TestATarFileFromBeforePOSIX(t *testing.T) {
	const text = "S: a\n\nb\n"
	header := make([]byte, tarBlock)
	copy(header, "1")
	copy(header[124:], fmt.Sprintf("%011o", len(text)))
	copy(header[148:], "        ")
	sum := 0
	for _, b := range header {
		sum += int(b)
	}
	copy(header[148:], fmt.Sprintf("%06o\x00", sum))
	got := items(string(header) + text + strings.Repeat("\x00", 3*tarBlock-len(text)))
	if len(got) != 1 || string(got[0].Wire) != dos(text) {
		t.Errorf("got %+v", got)
	}
}
