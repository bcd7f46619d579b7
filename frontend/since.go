package frontend

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

func (c *conn) newGroups(args []string) error {
	since, err := parseSince(args, c.server.config.Now())
	if err != nil {
		return err
	}
	w := c.out.settle()
	w.Status(231, "New newsgroups follow")
	for g := range c.groups(article.Everything) {
		if !g.Created.Before(since) {
			activeLine(w, g)
		}
	}
	w.End()
	return nil
}

func (c *conn) newNews(args []string) error {
	wildmat, err := parseWildmat(args[0])
	if err != nil {
		return err
	}
	since, err := parseSince(args[1:], c.server.config.Now())
	if err != nil {
		return err
	}
	at, err := c.index.Before(since)
	if err != nil {
		return err
	}
	wanted := func(f article.Filing) bool {
		g, exists := c.findGroup(f.Group)
		return exists && f.Number >= g.Low && wildmat.Match(f.Group)
	}
	return c.listLog(at, func(e *index.Entry) bool { return slices.ContainsFunc(e.Filings, wanted) })
}

// listLog sends the Message-IDs of the wanted entries after a sequence.
func (c *conn) listLog(at uint64, wanted func(*index.Entry) bool) (err error) {
	w := c.out.settle()
	w.Status(230, "New articles follow")
	for end := c.index.End(); at < end && err == nil; {
		var entries []index.Entry
		if entries, at, err = c.index.Read(at); err == nil {
			err = c.stillWanted(w)
		}
		for i := range entries {
			if wanted(&entries[i]) {
				w.Line(entries[i].ID)
			}
		}
	}
	return c.endBlock(w, err)
}

// parseSince reads a date, a time and an optional GMT (RFC 3977 §7.3.2).
func parseSince(args []string, now time.Time) (time.Time, error) {
	date, zone := args[0], time.Local
	if len(args) > 2 {
		if zone = time.UTC; !strings.EqualFold(args[2], "GMT") && !strings.EqualFold(args[2], "UTC") {
			return time.Time{}, errSyntax
		}
	}
	if len(date) == len("yymmdd") {
		century := now.Year() / 100
		if strconv.Itoa(century)+date[:2] > strconv.Itoa(now.Year()) {
			century--
		}
		date = strconv.Itoa(century) + date
	}
	since, err := time.ParseInLocation("20060102 150405", date+" "+args[1], zone)
	if err != nil {
		return time.Time{}, errSyntax
	}
	return since, nil
}
