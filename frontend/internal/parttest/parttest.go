// Package parttest has what the tests of a front end's parts share: a real index and store in memory, and articles.
package parttest

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
)

// Site is the name of every index's site.
const Site = "mit"

// OpenIndex returns an index with some groups, each written as "name" or "name status". The test closes it.
func OpenIndex(t testing.TB, groups ...string) *index.Index {
	t.Helper()
	x, err := index.Open(index.Config{FS: vfs.NewMem(), Dir: "index", Site: Site, Due: time.Now, Now: time.Now, Log: slog.New(slog.DiscardHandler)})
	Must(t, err)
	t.Cleanup(func() { Must(t, x.Close()) })
	var definitions []index.Definition
	for _, g := range groups {
		name, status, given := strings.Cut(g, " ")
		if !given {
			status = "y"
		}
		definitions = append(definitions, index.Definition{Name: name, Status: status, Version: 1})
	}
	Must(t, x.MergeGroups(definitions))
	return x
}

// Text returns an article in wire format, with more header lines if any are given.
func Text(id, groups, body string, more ...string) string {
	lines := []string{
		"Path: peer!not-for-mail",
		"From: poster@example.org",
		"Newsgroups: " + groups,
		"Subject: about " + id,
		"Date: " + article.FormatDate(time.Now()),
		"Message-ID: " + id,
	}
	return strings.Join(append(lines, more...), "\r\n") + "\r\n\r\n" + body + "\r\n"
}

// ID returns the n-th Message-ID.
func ID(n int) string { return fmt.Sprintf("<%d@example.org>", n) }

// Arrival returns an article that is to be filed in its groups. Its key is the hash of its text.
func Arrival(text string) *index.Arrival {
	header, body, _ := article.Split([]byte(text))
	a := &index.Arrival{Groups: header.Groups(article.MaxCrossposts)}
	a.ID = header.Get("Message-ID")
	a.Header = header
	a.Key = chord.Sum([]byte(text))
	a.Expiry = merkle.Never
	a.Entered = time.Now()
	a.BodyBytes, a.BodyLines = article.Measure(body)
	return a
}

// Add files articles in their groups.
func Add(t testing.TB, x *index.Index, texts ...string) {
	t.Helper()
	var arrivals []*index.Arrival
	for _, text := range texts {
		arrivals = append(arrivals, Arrival(text))
	}
	_, err := x.Append(arrivals)
	Must(t, err)
}

// Wildmat parses a wildmat.
func Wildmat(t testing.TB, text string) article.Wildmat {
	t.Helper()
	w, err := article.ParseWildmat(text)
	Must(t, err)
	return w
}

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Await ends the test unless a condition comes to hold.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Work returns a group of work and a log that keeps nothing. The test closes the group.
func Work(t testing.TB) (*work.Group, *work.Log) {
	group := work.NewGroup()
	t.Cleanup(func() {
		group.Abort()
		group.Close()
	})
	return group, work.NewLog(slog.New(slog.DiscardHandler))
}
