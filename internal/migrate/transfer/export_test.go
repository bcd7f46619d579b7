package transfer

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/archive"
	"github.com/usenetdht/usenetdht/internal/news/article"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// awkward is what one format or another could take for its own.
var awkward = rapid.SampledFrom([]string{
	"", "text", "\r", "\n", ".", "..", "\x00", "caf\xe9", "\ufeff", "\x1a", ">", "From ", ">From ", "From 1", "Path: x",
	"From a@b Thu Sep  3 05:54:22 1981", "#! rnews 1",
})

// drawArticle returns an article in wire format that a peer could relay.
func drawArticle(t *rapid.T, id, group string) string {
	field := "X-Odd:" + rapid.SampledFrom([]string{"", " \xff", " a\r", " a\rb", " a\r\n\tFrom b"}).Draw(t, "field")
	wire := strings.TrimSuffix(tc.Wire(tc.Article(id, group, "")), "\r\n.\r\n") + field + "\r\n\r\n"
	for _, parts := range rapid.SliceOfN(rapid.SliceOfN(awkward, 0, 3), 0, 6).Draw(t, "body") {
		// A dot that is alone beside a bare LF is refused on every way in.
		line := strings.ReplaceAll(strings.Join(parts, ""), "\n.", "\n.-")
		wire += strings.ReplaceAll("\r\n"+line, "\r\n.", "\r\n..")[2:] + "\r\n"
	}
	return wire
}

func withoutPathAndXref(wire []byte) string {
	header, body, _ := article.Split(wire)
	return string(article.Join(header.Without("Path", "Xref"), body))
}

func TestAnExportImportedElsewhereGivesTheSameArticles(t *testing.T) {
	origin, serial := newSite(t), 0
	feeder := origin.Dial()
	export := func(s *tc.Site, group string, write func([]byte) error) {
		groups, err := article.ParseWildmat(group)
		tc.Must(t, err)
		tc.Must(t, Export{Data: s.Settings.Data, Groups: groups, Write: write}.Run(t.Context(), &listen().Report))
	}
	formats := map[*tc.Site]func(io.Writer, []byte) error{newSite(t): archive.WriteRnews, newSite(t): archive.WriteMbox}
	rapid.Check(t, func(r *rapid.T) {
		serial++
		group := fmt.Sprint("case.", serial)
		origin.AddGroups(group)
		var want []string
		for n := range rapid.IntRange(1, 20).Draw(r, "articles") {
			id := fmt.Sprintf("<%d@%s>", n, group)
			wire := drawArticle(r, id, group)
			feeder.Write("TAKETHIS " + id + "\r\n" + wire + ".\r\n")
			want = append(want, withoutPathAndXref([]byte(wire)))
		}
		for range want {
			feeder.Want("239")
		}
		for destination, write := range formats {
			var file bytes.Buffer
			export(origin, group, func(wire []byte) error { return write(&file, wire) })
			text, l := file.String(), listen()
			tc.Must(t, Import{Options: Options{CreateGroups: true}, Data: destination.Settings.Data, Paths: []string{"-"}, Input: &file}.Run(t.Context(), &l.Report))
			var got []string
			export(destination, group, func(wire []byte) error {
				got = append(got, withoutPathAndXref(wire))
				return nil
			})
			if !slices.Equal(got, want) || l.Mended.Load() > 0 {
				r.Fatalf("through %q\n got %q\nwant %q\n%q", text, got, want, l.lines)
			}
		}
	})
}
