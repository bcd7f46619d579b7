package archive

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
)

// read gives each item as its wire with its mends, or as its place and fault.
func read(input io.Reader) (items []string) {
	for it := range (&Reader{Input: input}).Items([]string{Stdin}) {
		if it.Fault != nil {
			items = append(items, fmt.Sprintf("%d: %v", it.Line, it.Fault))
		} else {
			items = append(items, string(it.Wire)+strings.Join(it.Mends, "; "))
		}
	}
	return items
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

func entry(text string) string { return fmt.Sprintf("#! rnews %d\n%s", len(text), text) }
func dos(text string) string   { return strings.ReplaceAll(text, "\n", "\r\n") }

func TestFilesAsTheyReallyAre(t *testing.T) {
	const (
		a, b   = "Subject: a\n\n.caf\xe9\n", "Subject: b\n\n#! rnews 3\n\n"
		wa, wb = "Subject: a\r\n\r\n..caf\xe9\r\n", "Subject: b\r\n\r\n#! rnews 3\r\n\r\n"
		from   = "From x@y Thu Sep  3 05:54:22 1981\n"
		saved  = `dropped the line "Article ... of ..." before its header`
		full   = "From: x@y\nMessage-ID: <1@y>\n\nc\n"
		within = "1: the file ends within a line, so this message may be cut short; if it is whole, end the file with a newline"
		joined = "1: another file seems to begin within this message; import each file alone, or, if it only quotes one, this message"
		quotes = "; took another such line, and the article after it, for part of its body"
		ended  = "ended its last line, which may have been cut short"
	)
	batch, mbox := entry(a)+entry(b), from+a+"\n"+from+b+"\n"
	packed := gzipped(batch)
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"LF":                     {a, []string{wa}},
		"CRLF":                   {dos(a), []string{wa}},
		"CRLF header, LF body":   {"Subject: a\r\n\r\n.caf\xe9\n", []string{wa + "made its mixed line ends all alike"}},
		"CR alone":               {"S: a\r\rb\r", []string{"0: its lines end in CR alone; convert them to LF"}},
		"CR in a batch's header": {entry("S: a\r\n\nb\n"), []string{"S: a\r\r\n\r\nb\r\n"}},
		"CR as data":             {"S: a\n\nx\ry\r\n", []string{"S: a\r\n\r\nx\ry\r\r\n"}},
		"byte-order mark":        {"\ufeff" + a, []string{wa + "dropped the byte-order mark or empty lines before its header"}},
		"no last newline":        {a[:len(a)-1], []string{wa + ended}},
		"header alone":           {"S: a\n", []string{"S: a\r\n\r\nadded the empty line after its header"}},
		"lone dot":               {"S: a\n\n.\n", []string{"S: a\r\n\r\n..\r\n"}},
		"dots in CRLF":           {dos(a + ".\n"), []string{wa + "..\r\n"}},
		"wire format":            {wa + ".\r\n", []string{wa + "took its last line, a lone dot, for the terminator of NNTP's wire format"}},
		"A News": {"Aeagle.642\nnet.general\nmhuxj!eagle!jerry\nFri Nov 19 16:14:55 1982\nRe: Manners\nBe kind.\n", []string{dos(
			"Path: mhuxj!eagle!jerry\nFrom: eagle!jerry\nNewsgroups: net.general\nSubject: Re: Manners\nDate: Fri Nov 19 16:14:55 1982\n"+
				"Message-ID: <eagle.642>\n\nBe kind.\n") + "made a header from the five lines of its A News format"}},

		"empty":   {"", []string{"0: the file is empty"}},
		"picture": {"\xff\xd8\x1b", []string{`0: it is not an article, an mbox or an rnews batch: it begins "\xff\xd8\x1b"`}},
		"7z":      {gzipped("7z\xbc\xaf\x27\x1c"), []string{"0: it is a 7z archive; unpack it first"}},

		"batch":                      {batch, []string{wa, wb}},
		"gzipped batch":              {packed, []string{wa, wb}},
		"gunbatch":                   {"#! gunbatch\n" + packed, []string{wa, wb}},
		"batch turned to CRLF":       {"\ufeff" + dos(batch) + "\r\n", []string{wa, wb}},
		"batch that counts CRLF":     {fmt.Sprintf("#! rnews %d\r\n%s", len(dos(a)), dos(a)) + entry(b), []string{wa, wb}},
		"batch with no last newline": {entry(b) + strings.TrimSuffix(entry(a), "\n"), []string{wb, wa + ended}},
		"truncated batch":            {batch[:len(batch)-5], []string{wa, "5: the batch is cut short: it ends after 19 of this article's 24 bytes"}},
		"length too great":           {"#! rnews 31\n" + a + entry(a), []string{"1: the batch gives its length as 31 bytes, but it has 18", wa}},
		"length too small":           {"#! rnews 5\n" + a + entry(a), []string{"1: the batch gives its length as 5 bytes, but it has 18", wa}},
		"no length":                  {"#! rnews x\n" + a + entry(a), []string{`1: the line is not "#! rnews " and a length`, wa}},
		"truncated gzip":             {packed[:len(packed)-4], []string{wa, wb, "10: the file is cut short"}},

		"mbox":              {mbox, []string{wa, wb}},
		"mbox in CRLF":      {dos(mbox), []string{wa, wb}},
		"joined mboxes":     {from + a + "\n\ufeff" + from + "S: a\n\n>\ufeffFrom 1\n", []string{wa, "S: a\r\n\r\n\ufeffFrom 1\r\n"}},
		"undated mbox":      {"From -42\n" + a + "\nFrom 17\n" + full, []string{wa, dos(full)}},
		"quoted From":       {from + "S: a\n\n>From x\n>>From y\n>Fromage\n\n", []string{dos("S: a\n\nFrom x\n>From y\n>Fromage\n")}},
		"unquoted prose":    {from + "S: a\n\nFrom the FAQ:\nQ: why?\n\n", []string{dos("S: a\n\nFrom the FAQ:\nQ: why?\n")}},
		"prose with a time": {from + "S: a\n\nFrom 10:30 on\nRoom: 12\n\n", []string{dos("S: a\n\nFrom 10:30 on\nRoom: 12\n")}},
		"Deja's, with a mail in it": {"From -42\nS: a\n\n" + from + "S: b\n>From c\nFrom 1990\nNB: d\nFrom 1234567890123\n" + a, []string{
			dos("S: a\n\n" + from + "S: b\n>From c\nFrom 1990\nNB: d\n"), wa}},
		"a length that is wrong":    {from + "Content-Length: 2\n\na\nb\n\n" + from + a, []string{dos("Content-Length: 2\n\na\nb\n"), wa}},
		"a length that shows a cut": {from + "Content-Length: 9\n\nabc", []string{"1: the mbox is cut short: it ends 6 bytes before this message does"}},
		"deleted": {from + "X-Mozilla-Status: 0009\n\na\n\n" + from + "X-Mozilla-Status2: 00200000\n\nb\n\n" + from + a, []string{
			"1: it is marked as deleted", "6: it is marked as deleted", wa}},
		"a mark that was posted": {"From 1\nX-Mozilla-Status: 0009\n\na\n", []string{dos("X-Mozilla-Status: 0009\n\na\n")}},

		"deleted in mutt":          {from + "X-Status: AD\n\na\n\n" + from + "X-Status: Done\n\n\n", []string{"1: it is marked as deleted", dos("X-Status: Done\n\n")}},
		"deleted, in its own file": {"X-Mozilla-Status: 0009\n\na\n", []string{"0: it is marked as deleted"}},

		"prose before a link":   {from + a + "\nFrom Wikipedia:\nhttp://x\n\n", []string{wa + dos("\nFrom Wikipedia:\nhttp://x\n")}},
		"prose with a day":      {from + a + "From Mon 3 May at 9:00\nSubject: x\n\n", []string{wa + dos("From Mon 3 May at 9:00\nSubject: x\n")}},
		"prose with a year":     {"From 1\n" + a + "\nFrom 1990\nNote: x\n\n", []string{wa + dos("\nFrom 1990\nNote: x\n")}},
		"a faulty header":       {from + a + "\nFrom -\nFrom: x\nfaulty\nDate: y\n\n\n", []string{wa, dos("From: x\nfaulty\nDate: y\n\n")}},
		"cut within a line":     {from + a[:len(a)-2], []string{within}},
		"cut within a header":   {from + "S: a\n", []string{"1: the file is cut short: it ends within this message's header"}},
		"cut after a line":      {from + "Content-Length: 9\n\nab\n", []string{"1: the mbox is cut short: it ends 6 bytes before this message does"}},
		"a length with its CRs": {from + "Content-Length: 9\n\na\nb\nc\n\n", []string{dos("Content-Length: 9\n\na\nb\nc\n")}},
		"cut, and then joined":  {from + "S: a\n\nhal" + from + full + "\n" + from + a, []string{joined, wa}},
		"Deja's, then an mbox":  {"From 1\n" + a + "\n" + from + full, []string{joined}},
		"an mbox, then a batch": {from + a + "\n" + entry(full), []string{joined}},
		"a mail that is quoted": {from + a + ">" + from + full + "\n", []string{wa + dos(from+full)}},
		"a frame in a field":    {from + "Mail-From: " + from + full + "\n", []string{dos("Mail-From: " + from + full)}},
		"a mail after prose":    {from + a + "Forwarded: " + from + full + "\n", []string{wa + dos("Forwarded: "+from+full)}},
		"an mbox of DOS":        {dos(from+a+"\n") + "\x1a", []string{wa}},
		"two frames":            {from + a + "\n" + from + ">" + from + a, []string{wa, wa}},
		"a long header":         {from + a + "\nFrom x\nR:" + strings.Repeat(" r\n", lookahead) + "\nb\n", []string{wa, dos("R:" + strings.Repeat(" r\n", lookahead) + "\nb\n")}},
		"an export of a batch":  {"From usenet \n" + a + entry(full) + "\n", []string{wa + dos(entry(full))}},
		"an mbox with a title":  {"News\n" + from + full, []string{`0: it seems to hold articles, but not from its first line on: it begins "News\nFrom x@y Thu Sep  3"`}},
		"MMDF":                  {"\x01\x01\x01\x01\n" + full, []string{"0: it is an MMDF mailbox; save it as an mbox first"}},

		"saved by rn":       {"Article 7 of net.general:\n" + a + "\n\nArticle: 8 of net.general\n" + full + "\n\n", []string{wa + saved, dos(full) + saved}},
		"saved with no gap": {"Article 7 of a:\n" + a + "Article 8 of a:\n" + full, []string{wa + dos("Article 8 of a:\n"+full) + saved + quotes}},
		"saved, with one pasted": {"Article 7 of a:\n" + a + "\n\nArticle 8 of a:\n" + full + "\nArticle 1 of b:\n" + full + "\n\n", []string{
			wa + saved, dos(full+"\nArticle 1 of b:\n"+full) + saved + quotes}},
		"saved under DOS":       {dos("Article 7 of a:\n"+a) + "\x1a", []string{wa + saved}},
		"saved, and of the law": {"Article 7 of a:\n" + a + "\nArticle 5 of it:\nNB: x\n", []string{wa + dos("\nArticle 5 of it:\nNB: x\n") + saved}},
		"saved, and cut":        {"Article 7 of a:\n" + a[:len(a)-2], []string{within}},
	} {
		if got := read(iotest.OneByteReader(strings.NewReader(c.file))); !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
}

type filler struct{}

func (filler) Read(b []byte) (int, error) {
	clear(b)
	return len(b), nil
}

func TestAHugeArticleIsPassedOverInLevelMemory(t *testing.T) {
	const size = 8 * MaxSize
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := read(io.MultiReader(strings.NewReader("From 1\nS: a\n\n"), io.LimitReader(filler{}, size), strings.NewReader("\n\nFrom 2234567890\nS: b\n\nb\n")))
	runtime.ReadMemStats(&after)
	if !slices.Equal(got, []string{"1: " + ErrTooLarge.Error(), "S: b\r\n\r\nb\r\n"}) {
		t.Errorf("got %.100q", got)
	}
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > size/2 {
		t.Errorf("%d bytes were allocated", allocated)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(entry("S: a\n\n.\n") + "#! rnews 9\r\nS: a\r\n\r\n.\n")
	f.Add("From 1\nS: a\r\n\r\n>From \n.\r\n\nFrom 2\nS:")
	f.Add("S: a\r\n.\r\n")
	f.Fuzz(func(t *testing.T, file string) {
		for it := range (&Reader{Input: strings.NewReader(file)}).Items([]string{Stdin}) {
			if it.Fault == nil && (!bytes.HasSuffix(it.Wire, crlf) || bytes.Contains(it.Wire, []byte("\r\n.\r\n"))) {
				t.Errorf("%q would put a connection out of step", it.Wire)
			}
		}
	})
}
