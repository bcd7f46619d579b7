package frontend

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A list is one keyword of LIST.
type list func(c *conn, argument string) error

var lists = map[string]list{
	"ACTIVE": groupList(activeLine),
	"ACTIVE.TIMES": groupList(func(w *nntp.Writer, g index.Group) {
		w.Line(g.Name, " ", strconv.FormatInt(g.Created.Unix(), 10), " ", g.Creator)
	}),
	"COUNTS": groupList(func(w *nntp.Writer, g index.Group) {
		w.Line(g.Name, " ", decimal(g.High), " ", decimal(g.Low), " ", decimal(g.Count), " ", g.Status)
	}),
	"NEWSGROUPS": groupList(func(w *nntp.Writer, g index.Group) {
		if g.Description != "" {
			w.Line(g.Name, "\t", g.Description)
		}
	}),
	"DISTRIB.PATS": func(c *conn, argument string) error { return c.sendList(argument) },
	"DISTRIBUTIONS": func(c *conn, argument string) error {
		return c.sendList(argument, "local\tThe sites that share this server's spool.")
	},
	"MODERATORS": func(c *conn, argument string) error {
		var lines []string
		for _, m := range c.policy.mailer.Table() {
			if !c.restricted() || m.Groups.IsEverything() { // a pattern may name a group
				lines = append(lines, m.Groups.String()+":"+m.Address)
			}
		}
		return c.sendList(argument, lines...)
	},
	"MOTD": func(c *conn, argument string) error {
		var lines []string
		for line := range strings.Lines(c.policy.MOTD) {
			lines = append(lines, strings.TrimRight(line, "\r\n"))
		}
		return c.sendList(argument, lines...)
	},
	"SUBSCRIPTIONS": func(c *conn, argument string) error {
		wildmat, err := parseWildmat(cmp.Or(argument, "*"))
		if err != nil {
			return err
		}
		return c.sendList("", slices.DeleteFunc(slices.Clone(c.policy.Subscriptions), func(name string) bool {
			_, exists := c.findGroup(name)
			return !exists || !wildmat.Match(name)
		})...)
	},
	"HEADERS": func(c *conn, argument string) error {
		if !slices.Contains([]string{"", "MSGID", "RANGE"}, strings.ToUpper(argument)) {
			return errSyntax
		}
		return c.sendList("", ":", ":bytes", ":lines")
	},
	// RFC 3977 §8.4.2 allows the older spellings, and slrn turns XOVER off without them.
	"OVERVIEW.FMT": func(c *conn, argument string) error {
		return c.sendList(argument, "Subject:", "From:", "Date:", "Message-ID:", "References:", "Bytes:", "Lines:", "Xref:full")
	},
}

func decimal(n uint64) string { return strconv.FormatUint(n, 10) }

func activeLine(w *nntp.Writer, g index.Group) {
	w.Line(g.Name, " ", decimal(g.High), " ", decimal(g.Low), " ", g.Status)
}

func (c *conn) list(args []string) error {
	words := []string{"ACTIVE", ""}
	copy(words, args)
	send := lists[strings.ToUpper(words[0])]
	if send == nil {
		return refuse(501, "Unknown LIST keyword")
	}
	return send(c, words[1])
}

// sendList sends a list that takes no argument.
func (c *conn) sendList(argument string, lines ...string) error {
	if argument != "" {
		return errSyntax
	}
	w := c.out.settle()
	w.Status(215, "List follows")
	for _, line := range lines {
		w.Line(line)
	}
	w.End()
	return nil
}

func groupList(write func(*nntp.Writer, index.Group)) list {
	return func(c *conn, argument string) error {
		wildmat, err := parseWildmat(cmp.Or(argument, "*"))
		if err != nil {
			return err
		}
		w := c.out.settle()
		w.Status(215, "List follows")
		for g := range c.groups(wildmat) {
			write(w, g)
		}
		w.End()
		return nil
	}
}

func parseWildmat(text string) (article.Wildmat, error) {
	wildmat, err := article.ParseWildmat(text)
	if err != nil {
		return wildmat, refuse(501, "%v", err)
	}
	return wildmat, nil
}

// groups yields the groups that match. A plain name is looked up, not searched for.
func (c *conn) groups(wildmat article.Wildmat) iter.Seq[index.Group] {
	return func(yield func(index.Group) bool) {
		if name, literal := wildmat.Literal(); literal {
			if g, exists := c.findGroup(name); exists {
				yield(g)
			}
			return
		}
		for g := range c.index.Groups() {
			if wildmat.Match(g.Name) && c.mayRead(g.Name) && !yield(c.censorGroup(g)) {
				return
			}
		}
	}
}
