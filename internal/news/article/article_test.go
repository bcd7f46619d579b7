package article

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestHeaderEdits(t *testing.T) {
	h := Header("subject: a\r\n\tb\tc \r\nXref: x\r\nPATH:  b!\r\n c!.POSTED!d!e\r\nEmpty:\r\nXREF: y\r\nNewsgroups: a, b,\r\n a,c\r\n")
	for got, want := range map[string]string{
		h.Get("Subject"):               "a b c",
		h.Get("Empty") + h.Get("Sub"):  "",
		strings.Join(h.Groups(9), " "): "a b c",
		string(h.Without("Xref", "Subject", "Newsgroups").Through("a").Through("a")): "PATH:  a!b!\r\n c!.POSTED!d!e\r\nEmpty:\r\n",
		string(AppendPathless(nil, h.Without("Xref", "Subject", "Newsgroups"), nil)): "Path:\r\nEmpty:\r\n\r\n",
		string(Header(nil).With("A", "b\r\nInjected: c\nd")):                         "A: bInjected: c d\r\n",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if !h.Visited("B") || !h.Visited("c") || h.Visited("d") || h.Visited("e") {
		t.Error("Visited does not stop at the injecting site")
	}
}

func TestBadHeaders(t *testing.T) {
	for _, h := range []string{"no colon\r\n", " A: b\r\n", "A b: c\r\n", ": c\r\n", "A: b\nC: d\r\n", "A: \x00\r\n", "é: a\r\n"} {
		if Header(h).Check() == nil {
			t.Errorf("%q passed", h)
		}
	}
}

func TestMeasureLeavesOutDotStuffing(t *testing.T) {
	if size, lines := Measure([]byte("..\r\na.\r\n...b\r\n")); size != 12 || lines != 3 {
		t.Errorf("%d bytes in %d lines", size, lines)
	}
}

func TestTheNextDotLineIsFoundAmongOtherDotsAndLines(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SliceOf(rapid.SampledFrom([]byte(".\r\na"))).Draw(t, "text")
		want := bytes.Index(text, []byte("\n."))
		if want >= 0 {
			want++
		}
		if got := NextDotLine(text); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func FuzzArticle(f *testing.F) {
	f.Add([]byte("Path: a!b\r\nSubject: x\r\n y\r\n\r\nbody\r\n"))
	f.Add([]byte("\r\n\r\n"))
	f.Add([]byte("Path:\r\n \r\nA:\rb\r\n\r\n"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		h, body, ok := Split(wire)
		if !ok || h.Check() != nil {
			return
		}
		if !bytes.Equal(Join(h.Without(), body), wire) {
			t.Fatal("the fields do not add up to the header")
		}
		for field := range h.Fields() {
			if !field.Is(field.Name()) || strings.ContainsAny(field.Value(), "\r\n\t") {
				t.Fatalf("field %q has value %q", field, field.Value())
			}
		}
		relayed := h.Through("site")
		if relayed.Check() != nil || !bytes.Equal(AppendPathless(nil, relayed, nil), AppendPathless(nil, h, nil)) {
			t.Fatalf("relaying changed more than Path: %q", relayed)
		}
		if got, want := h.Relayed("site", "Subject"), h.Without("Subject").Through("site"); !bytes.Equal(got, want) {
			t.Fatalf("Relayed gives %q; want %q", got, want)
		}
	})
}

func TestMessageIDs(t *testing.T) {
	for id, want := range map[string][3]bool{
		"<a.b@c>": {true, true, true}, "<a@[1.2]>": {true, true, true},
		"<a@b@c>": {true, true, false}, "<a..b@c>": {true, true, false}, "<a@[>": {true, true, false},
		"<abc.12>": {true}, "<@b>": {true}, "<a@>": {true}, "<<a@b>": {true},
		"<>": {}, "a@b": {}, "<a b@c>": {}, "<a>@b>": {}, "<é@b>": {}, "<a@" + strings.Repeat("b", 247) + ">": {},
	} {
		if got := [3]bool{ValidID(id), RelayableID(id), PostableID(id)}; got != want {
			t.Errorf("%s: valid, relayable, postable = %v, want %v", id, got, want)
		}
	}
}

var dates = map[string]string{
	"Mon, 5 Apr 1993 20:08:14 GMT":           "1993-04-05 20:08:14",
	"05 APR 93 20:08:14   ":                  "1993-04-05 20:08:14",
	"Monday, 5 April 1993 16:08 edt":         "1993-04-05 20:08:00",
	"Mon, 5 Apr 93 16:08:14 EDT(-0400)":      "1993-04-05 20:08:14",
	"5 Apr 1993 8:08:14 -1200 (a (b) c)":     "1993-04-05 20:08:14",
	"6 Apr 93 08:08:14 GMT+12":               "1993-04-05 20:08:14",
	"5 Apr 1993 22:08:14 +02":                "1993-04-05 20:08:14",
	"5 Apr 1993 20:08:14 TUR":                "1993-04-05 20:08:14",
	"Sun, 23-Nov-86 20:22:53 EST":            "1986-11-24 01:22:53",
	"Thu Sep  3 06:02:48 1981":               "1981-09-03 06:02:48",
	"Thu Sep  3 06:02:48 PDT 1981":           "1981-09-03 13:02:48",
	"1 Jan 05 00:00:00 +0530":                "2004-12-31 18:30:00",
	"1 Jan 105 00:00:00 GMT":                 "2005-01-01 00:00:00",
	"Sat, 31 Dec 2016 23:59:60 +0000":        "2017-01-01 00:00:00",
	"":                                       "",
	"yesterday":                              "",
	"30 Feb 2020 00:00:00 GMT":               "",
	"1 Jan 2020":                             "",
	"1 Jan 2020 24:00:00":                    "",
	"1 Jan 2020 1:2:3:4":                     "",
	"01/02/2020 10:00":                       "",
	"1 Jan 2020 99999999999999999999:00 GMT": "",
}

func TestDates(t *testing.T) {
	for text, want := range dates {
		got, err := ParseDate(text)
		if (err != nil) != (want == "") || err == nil && got.Format(time.DateTime) != want {
			t.Errorf("%q gave %v, %v; want %q", text, got, err, want)
		}
	}
}

func FuzzDate(f *testing.F) {
	for text := range dates {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if parsed, err := ParseDate(text); err == nil && parsed.Year() >= 1900 && parsed.Year() <= 9999 {
			if again, err := ParseDate(FormatDate(parsed)); err != nil || !again.Equal(parsed) {
				t.Fatalf("%v came back as %v, %v", parsed, again, err)
			}
		}
	})
}

func TestWildmats(t *testing.T) {
	names := []string{"aaa", "abb", "ccb", "xxx", "a£", "a]"}
	for text, want := range map[string][]string{
		"a*,!*b,*c*": {"aaa", "ccb", "a£", "a]"}, // RFC 3977 §4.2
		"a?":         {"a£", "a]"},
		"*,@a*":      {"ccb", "xxx"},
		"[^a-c]*":    {"xxx"},
		"a[],]":      {"a]"},
		`a\]`:        {"a]"},
		"!a*":        nil,
	} {
		w, err := ParseWildmat(text)
		got := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !w.Match(name) })
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q matches %q, %v; want %q", text, got, err, want)
		}
	}
	for _, text := range []string{"", "a,", "!", "[a", `a\`, strings.Repeat("*", MaxWildmatSize+1)} {
		if _, err := ParseWildmat(text); err == nil {
			t.Errorf("%.20q was accepted", text)
		}
	}
	w, _ := ParseWildmat("*,!b,@c")
	if !w.MatchAny([]string{"a", "b"}) || w.MatchAny([]string{"a", "c"}) || w.MatchAny([]string{"b"}) {
		t.Error("a crosspost is judged wrongly")
	}
}

func TestPatternsAgreeWithRegexp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[aé*?]{1,8}`).Draw(t, "pattern")
		name := rapid.StringMatching(`[aéb]{0,8}`).Draw(t, "name")
		w, err := ParsePattern(text)
		want := regexp.MustCompile("^" + strings.NewReplacer("*", ".*", "?", ".").Replace(text) + "$").MatchString(name)
		if err != nil || w.Match(name) != want {
			t.Fatalf("want %v; %v", want, err)
		}
	})
}

func FuzzWildmat(f *testing.F) {
	f.Add("a*,!*b,[^c-d]?", "ab")
	f.Add(strings.Repeat("*a", 100)+"b", strings.Repeat("a", 200))
	f.Add("comp.lang.go", "comp.lang.go")
	f.Fuzz(func(t *testing.T, text, name string) {
		w, err := ParseWildmat(text)
		if err != nil {
			return
		}
		if literal, is := w.Literal(); is && !w.Match(literal) || w.Match(name) != w.MatchAny([]string{name}) {
			t.Fatal("the wildmat disagrees with itself")
		}
	})
}
