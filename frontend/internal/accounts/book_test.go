package accounts

import (
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func at(millisecond int64) time.Time { return time.UnixMilli(millisecond) }

// carried returns a book as it is after a restart and a trip to another front end.
func carried(t *rapid.T, b Book) Book {
	text, err := b.Encode()
	if err != nil {
		t.Fatal(err)
	}
	if b, err = Decode("users.json", text); err != nil {
		t.Fatal(err)
	}
	var pages []*clusterpb.CollectResponse
	_ = b.send(func(page *clusterpb.CollectResponse) error {
		pages = append(pages, page)
		return nil
	})
	b, err = receive(func() (*clusterpb.CollectResponse, error) {
		if len(pages) == 0 {
			return nil, io.EOF
		}
		page := pages[0]
		pages = pages[1:]
		return page, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestBooksAgreeAfterAnyHistoryOnAnyClocks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SampledFrom([]string{"a", "b", "c"})
		clock := rapid.Map(rapid.Int64Range(1, 5), at)
		books := make([]Book, 3)
		for i := range books {
			books[i] = New([]byte{byte(i)}).With(names.Draw(t, "old name"), fmt.Sprint("old ", i), at(0)).Shared(clock.Draw(t, "since"))
		}
		for step := range rapid.IntRange(0, 40).Draw(t, "steps") {
			b := &books[rapid.IntRange(0, 2).Draw(t, "book")]
			name := names.Draw(t, "name")
			before := *b
			switch rapid.IntRange(0, 2).Draw(t, "deed") {
			case 0:
				*b = b.With(name, fmt.Sprint(step), clock.Draw(t, "now"))
			case 1:
				if len(b.Hashes(name)) > 0 {
					*b = b.Without(name)
				}
			default:
				*b = b.Merged(carried(t, rapid.SampledFrom(books).Draw(t, "other")))
			}
			if again := before.Merged(*b); !reflect.DeepEqual(again.accounts, b.accounts) {
				t.Fatalf("%v has lost to the older %v", b.accounts, before.accounts)
			}
		}
		forwards := books[0].Merged(books[1]).Merged(books[2])
		backwards := books[2].Merged(books[1].Merged(books[0]))
		if !reflect.DeepEqual(forwards.accounts, backwards.accounts) || !reflect.DeepEqual(forwards.Secrets(), backwards.Secrets()) {
			t.Fatalf("%+v and %+v differ", forwards, backwards)
		}
		if len(forwards.Secrets()) != len(books) {
			t.Fatalf("the secrets are %v", forwards.Secrets())
		}
	})
}

func TestARemovalBeatsALaterPasswordButNotANewAccount(t *testing.T) {
	base := New([]byte("s")).With("ann", "first", at(0)).Shared(at(1))
	merged := base.Without("ann").Merged(base.With("ann", "second", at(9)))
	if len(merged.Names()) != 0 {
		t.Errorf("ann is back, with %q", merged.Hashes("ann"))
	}
	if got := merged.Merged(merged.With("ann", "third", at(0))).Hashes("ann"); !slices.Equal(got, []string{"third"}) {
		t.Errorf("added again, ann has %q", got)
	}
}

func TestTooManySecretsLeaveEachBookItsOwn(t *testing.T) {
	last := New([]byte("last")).Shared(at(100))
	for i := range 2 * maxSecrets {
		last = last.Merged(New([]byte{byte(i)}).Shared(at(int64(i))))
	}
	if got := last.Secrets(); len(got) != maxSecrets+1 || got[0][0] != 0 || string(got[maxSecrets]) != "last" {
		t.Errorf("got %q", got)
	}
}

func TestAFileKeepsTheFirstFormatUntilItIsShared(t *testing.T) {
	const first = "{\n  \"format\": 1,\n  \"secret\": \"cw==\",\n  \"users\": {\n    \"ann\": \"hash\"\n  }\n}\n"
	b, err := Decode("users.json", []byte(first))
	if err != nil {
		t.Fatal(err)
	}
	if text, _ := b.With("bob", "x", at(5)).Without("bob").Encode(); string(text) != first {
		t.Errorf("got %s", text)
	}
	if text, _ := b.Shared(at(5)).Encode(); !strings.Contains(string(text), `"format": 2`) {
		t.Errorf("got %s", text)
	}
	for text, want := range map[string]string{
		"":                                "damaged",
		first[:40]:                        "damaged",
		`{"format": 2, "secret": "cw=="}`: "damaged",
		`{"format": 3, "secret": "cw=="}`: "format",
	} {
		if _, err := Decode("users.json", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}
