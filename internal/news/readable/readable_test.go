package readable_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

func parse(text string) readable.Message {
	header, body, _ := article.Split(article.WithCRLF([]byte(text)))
	return readable.Parse(header, body)
}

// shown returns a message's text, with each file in brackets.
func shown(m readable.Message) (text string) {
	for _, part := range m.Parts {
		if part.File != nil {
			text += fmt.Sprintf("[%s: %s]", part.File.Name, part.File.Data)
		}
		text += part.Text
	}
	return text
}

const (
	typed    = "Content-Type: text/plain; "
	mixed    = "Content-Type: multipart/mixed; boundary=b\n\n"
	base64   = "Content-Transfer-Encoding: base64\n\n"
	quotable = "Content-Transfer-Encoding: Quoted-Printable\n\n"
)

var bodies = map[string]string{
	"X: y\n\ncaf\xe9 \x93q\x94\nnaïve\n":                         "café “q”\nnaïve\n",
	"X: y\n\n\xf0\xd2\xc9\xd7\xc5\xd4 \xcd\xc9\xd2\n":            "Привет мир\n",
	"X: y\n\n\xcf\xf0\xe8\xe2\xe5\xf2 \xec\xe8\xf0\n":            "Привет мир\n",
	"X: y\n\n\x1b$BF|K\\\x1b(B\n":                                "日本\n",
	"Newsgroups: pl.test\n\n\xb3\xf3d\xbc\n":                     "łódź\n",
	"X: y\n\n_\bu\x07\x1b\n..dot\n":                              "u\n.dot\n",
	typed + "charset=us-ascii\n\ncaf\xe9\n":                      "café\n",
	typed + "charset=unheard-of\n\ncafé\n":                       "café\n",
	typed + "charset=iso-8859-7;;\n\n\xe1\n":                     "α\n",
	typed + "charset=utf-16\n" + base64 + "//5oAGkA\n":           "hi",
	typed + "charset=koi8-r\n" + quotable + "=C4=\n=C1 = 1\n":    "да = 1\n",
	quotable + "a\x01b\nc=3Dd\n":                                 "ab\nc=d\n",
	typed + "format=flowed\n\na \nb\n> c \n> d \n>> e\n-- \nf\n": "a b\n> c d \n>> e\n-- \nf\n",
	typed + "format=flowed; delsp=yes\n\nlo \nng\n":              "long\n",
	"Content-Type: text/html\n\n<p>\n":                           "[part1.html: <p>\n]",
	mixed + "no boundary\n":                                      "no boundary\n",
	mixed + "--b\n\ncut off\n":                                   "cut off",
	mixed + "--b\n\none\n--b\nContent-Disposition: attachment; filename*=utf-8''..%2F%C3%A9.txt\n" + base64 + "aGk=\n--b--\n": "one[é.txt: hi]",
	mixed + "--b\nContent-Type: message/rfc822\n\nSubject: In\n\nside\n--b--\n":                                               "Enclosed message\nSubject: In\nside",
	"X: y\n\nsee\nbegin 644 cat.txt\n#0V%T\n`\nend\nbye\n":                                                                    "see\n[cat.txt: Cat]bye\n",
	"X: y\n\nbegin 644 is how\nit starts\nend\n":                                                                              "begin 644 is how\nit starts\nend\n",
	"X: y\n\n=ybegin line=128 size=2 name=a b\nk=\xac\n=yend size=2 crc32=30694c07\n":                                         "[a b: AB]",
}

func TestBodiesReadWell(t *testing.T) {
	for text, want := range bodies {
		if got := shown(parse(text)); got != want {
			t.Errorf("%q reads %q; want %q", text, got, want)
		}
	}
}

func TestFlawsAreTold(t *testing.T) {
	deep := "X: y\n\ncore\n"
	for n := range readable.MaxDepth + 1 {
		deep = fmt.Sprintf("Content-Type: multipart/mixed; boundary=b%d\n\n--b%[1]d\n%s\n--b%[1]d--\n", n, deep)
	}
	for text, want := range map[string]readable.Flaw{
		deep: readable.TooDeep,
		mixed + strings.Repeat("--b\n\nx\n", readable.MaxParts) + "--b--\n":   readable.Whole,
		mixed + strings.Repeat("--b\n\nx\n", readable.MaxParts+1) + "--b--\n": readable.TooManyParts,
		base64 + "aGkh\n-- a footer\n":                                        readable.Malformed,
		"X: y\n\n=ybegin size=1 name=a\nk\n=yend size=1 crc32=1\n":            readable.Malformed,
	} {
		if got := parse(text).Flaw; got != want {
			t.Errorf("%.80q has flaw %d; want %d", text, got, want)
		}
	}
}

func TestAuthorsReadWell(t *testing.T) {
	for from, want := range map[string]readable.Author{
		`"Last, \"F\"" <a@b.c>`:                         {`Last, "F"`, "a@b.c"},
		"a@b.c (Ren\xe9 (lab))":                         {"René (lab)", "a@b.c"},
		"=?koi8-r?b?xME=?= =?utf-8*en?q?=C3=A9?= <a@b>": {"даé", "a@b"},
		"=?utf-8?q?a=0Ab=E2=80=AEc?= <a@b>":             {"a b c", "a@b"},
		`"Doe, J" <a@b.c> (work)`:                       {"Doe, J", "a@b.c"},
		"<a@b.c> (Jo)":                                  {"Jo", "a@b.c"},
		"a@b.c (Jo <x>)":                                {"Jo <x>", "a@b.c"},
		"host!user":                                     {"", "host!user"},
	} {
		if got := (readable.Charset{}).Author(from); got != want {
			t.Errorf("%q is %q; want %q", from, got, want)
		}
	}
}

func TestOnlyAddressesAreHidden(t *testing.T) {
	const text, want = "@app.route <a@b.example>, ü@ü.de. x@[192.0.2.1] 3 @ 4.5 a@b", "@app.route <a@...>, ü@.... x@... 3 @ 4.5 a@b"
	if got := readable.HideAddresses(text); got != want {
		t.Errorf("got %q", got)
	}
	for _, kept := range []string{
		"go get example.org/x@v1.2.3", "react@18.2.0-rc1", "https://example.org/@jo.doe/1", "<https://news.example.edu/m/1$a@example.org>",
	} {
		if got := readable.HideAddresses(kept); got != kept {
			t.Errorf("%q has become %q", kept, got)
		}
	}
	for _, address := range []string{"jo@192.0.2.1", "jo@3com.example.2", "jo%inner.example%b@relay.example"} {
		if inText, inField := readable.HideAddresses(address), readable.HideMailboxes(address); inText != "jo@..." || inField != inText {
			t.Errorf("%q has become %q and %q", address, inText, inField)
		}
	}
}

func TestDamagedQuotedPrintableIsCheapToRead(t *testing.T) {
	const lines = 10_000
	text := "Content-Transfer-Encoding: quoted-printable\n\n\x01\n" + strings.Repeat("=41\n", lines)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := shown(parse(text))
	runtime.ReadMemStats(&after)
	if perLine := (after.TotalAlloc - before.TotalAlloc) / lines; perLine > 500 || strings.Count(got, "A\n") != lines {
		t.Errorf("a line costs %d bytes, and the text is %.20q", perLine, got)
	}
}

func TestWhatIsTypedReadsTheSame(t *testing.T) {
	word := rapid.SampledFrom([]string{"a", "From", "--", ".", "é", "a>", "longer-word", "=?utf-8?q?x?=", strings.Repeat("語", 400)})
	line := rapid.Custom(func(t *rapid.T) string {
		start := rapid.SampledFrom([]string{"", "  ", "> ", ">> "}).Draw(t, "start")
		return start + strings.Join(rapid.SliceOfN(word, 1, 40).Draw(t, "words"), " ")
	})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(line, 1, 5).Draw(t, "lines"), "\n") + "\n"
		subject := strings.Join(rapid.SliceOfN(word, 1, 9).Draw(t, "subject"), " ")
		wire := readable.Compose([]readable.Field{{Name: "Subject", Value: readable.Encode(subject)}}, text)
		header, body, _ := article.Split(wire)
		if got := shown(readable.Parse(header, body)); got != text {
			t.Fatalf("%q reads %q", wire, got)
		}
		if got := (readable.Charset{}).Line(header.Get("Subject")); got != subject {
			t.Fatalf("%q reads %q", header, got)
		}
		for line := range strings.Lines(string(wire)) {
			if len(line) > 1000 {
				t.Fatalf("a line has %d bytes", len(line))
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for text := range bodies {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		header, body, ok := article.Split(article.WithCRLF([]byte(text)))
		if !ok || header.Check() != nil {
			return
		}
		for _, part := range readable.Parse(header, body).Parts {
			for _, block := range readable.Blocks(part.Text) {
				if !utf8.ValidString(block.Text) || strings.ContainsAny(block.Text, "\x00\r\x1b") {
					t.Errorf("it reads %q", block.Text)
				}
			}
		}
	})
}
