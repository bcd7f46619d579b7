package session

import (
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

func (b *browser) newGroups(args []string) error {
	since, err := parseSince(args, b.config.Now())
	if err != nil {
		return err
	}
	w := b.out.settle()
	w.Status(231, "New newsgroups follow")
	for g := range b.view.Groups(article.Everything) {
		if !g.Created.Before(since) {
			activeLine(w, g)
		}
	}
	w.End()
	return nil
}

func (b *browser) newNews(args []string) error {
	wildmat, err := parseWildmat(args[0])
	if err != nil {
		return err
	}
	since, err := parseSince(args[1:], b.config.Now())
	if err != nil {
		return err
	}
	selection, err := b.view.Since(since, wildmat)
	if err != nil {
		return err
	}
	return b.sendIDs(selection)
}

func (b *browser) sendIDs(selection reader.Selection) error {
	w := b.out.settle()
	w.Status(230, "New articles follow")
	err := selection.IDs(b.ctx, func(id string) error {
		w.Line(id)
		return w.Err()
	})
	return b.endBlock(w, err)
}

// parseSince reads a date, a time and an optional GMT (RFC 3977 §7.3.2).
func parseSince(args []string, now time.Time) (time.Time, error) {
	zone := time.Local
	if len(args) > 2 {
		if !strings.EqualFold(args[2], "GMT") && !strings.EqualFold(args[2], "UTC") {
			return time.Time{}, errSyntax
		}
		zone = time.UTC
	}
	date := args[0]
	if len(date) == len("yymmdd") {
		century := now.Year() / 100
		if strconv.Itoa(century)+date[:2] > strconv.Itoa(now.Year()) {
			century--
		}
		date = strconv.Itoa(century) + date
	}
	clock := args[1]
	if len(clock) == len("hhmmss") && strings.HasSuffix(clock, "60") { // a leap second (RFC 3977 §7.3.2), which Go's clock lacks
		clock = clock[:len("hhmm")] + "59"
	}
	since, err := time.ParseInLocation("20060102 150405", date+" "+clock, zone)
	if err != nil {
		return time.Time{}, errSyntax
	}
	return since, nil
}
