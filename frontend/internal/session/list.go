package session

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A list is one keyword of LIST.
type list func(b *browser, argument string) error

var lists = map[string]list{
	"ACTIVE":        groupList(activeLine),
	"ACTIVE.TIMES":  groupList(activeTimesLine),
	"COUNTS":        groupList(countsLine),
	"NEWSGROUPS":    groupList(newsgroupsLine),
	"DISTRIB.PATS":  fixedList(),
	"DISTRIBUTIONS": fixedList("local\tThe sites that share this server's spool."),
	"HEADERS":       listHeaders,
	"MODERATORS":    listModerators,
	"MOTD":          listMOTD,
	"SUBSCRIPTIONS": listSubscriptions,
	// RFC 3977 §8.4.2 allows the older spellings, and slrn turns XOVER off without them.
	"OVERVIEW.FMT": fixedList("Subject:", "From:", "Date:", "Message-ID:", "References:", "Bytes:", "Lines:", "Xref:full"),
}

func (b *browser) list(args []string) error {
	send := lists[strings.ToUpper(argumentOr(args, 0, "ACTIVE"))]
	if send == nil {
		return refusal{501, "Unknown LIST keyword"}
	}
	return send(b, argumentOr(args, 1, ""))
}

// groupList makes a list with a line for each group that matches its argument.
func groupList(write func(*nntp.Writer, index.Group)) list {
	return func(b *browser, argument string) error {
		wildmat, err := parseWildmat(cmp.Or(argument, "*"))
		if err != nil {
			return err
		}
		w := b.out.settle()
		w.Status(215, "List follows")
		for g := range b.view.Groups(wildmat) {
			write(w, g)
		}
		w.End()
		return nil
	}
}

func activeLine(w *nntp.Writer, g index.Group) {
	w.Line(g.Name, " ", decimal(g.High), " ", decimal(g.Low), " ", g.Status)
}

func activeTimesLine(w *nntp.Writer, g index.Group) {
	w.Line(g.Name, " ", strconv.FormatInt(g.Created.Unix(), 10), " ", g.Creator)
}

func countsLine(w *nntp.Writer, g index.Group) {
	w.Line(g.Name, " ", decimal(g.High), " ", decimal(g.Low), " ", decimal(g.Count), " ", g.Status)
}

func newsgroupsLine(w *nntp.Writer, g index.Group) {
	if g.Description != "" {
		w.Line(g.Name, "\t", g.Description)
	}
}

// fixedList makes a list that takes no argument.
func fixedList(lines ...string) list {
	return func(b *browser, argument string) error {
		if argument != "" {
			return errSyntax
		}
		w := b.out.settle()
		w.Status(215, "List follows")
		for _, line := range lines {
			w.Line(line)
		}
		w.End()
		return nil
	}
}

func listHeaders(b *browser, argument string) error {
	if !slices.Contains([]string{"", "MSGID", "RANGE"}, strings.ToUpper(argument)) {
		return errSyntax
	}
	return fixedList(":", ":bytes", ":lines")(b, "")
}

func listModerators(b *browser, argument string) error {
	var lines []string
	for _, m := range b.rules.Moderators {
		if !b.view.Restricted() || m.Groups.IsEverything() { // a pattern may name a group
			lines = append(lines, m.Groups.String()+":"+m.Address)
		}
	}
	return fixedList(lines...)(b, argument)
}

func listMOTD(b *browser, argument string) error {
	var lines []string
	for line := range strings.Lines(b.rules.MOTD) {
		lines = append(lines, strings.TrimRight(line, "\r\n"))
	}
	return fixedList(lines...)(b, argument)
}

func listSubscriptions(b *browser, argument string) error {
	wildmat, err := parseWildmat(cmp.Or(argument, "*"))
	if err != nil {
		return err
	}
	var names []string
	for _, name := range b.rules.Subscriptions {
		if _, exists := b.view.Group(name); exists && wildmat.Match(name) {
			names = append(names, name)
		}
	}
	return fixedList(names...)(b, "")
}
