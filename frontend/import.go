package frontend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// errAbsent is the fate of a number whose article is not here.
var errAbsent = errors.New("no such article")

// importArticle is TAKETHIS for an article from an archive. With KEEP, its Xref says where to file it.
func (c *conn) importArticle(args []string) error {
	keep := len(args) > 1 && args[len(args)-1] == "KEEP"
	if keep {
		args = args[:len(args)-1]
	}
	id := offeredID(args)
	c.in.Widen()
	a, err := c.admit(imported, func(d *draft) error {
		if !article.ValidID(id) || d.id != id {
			return reject("the Message-ID is malformed, or is not the one offered")
		}
		if !keep {
			return nil
		}
		if d.numbers = c.server.keepable(strings.Fields(d.header.Get("Xref"))); len(d.numbers) == 0 {
			return reject("it has no number to keep in a group that this site carries")
		}
		return nil
	})
	if err == nil {
		c.answerImport(id, a)
	}
	return err
}

// importNumber files an article that is here already.
func (c *conn) importNumber(args []string) error {
	a := &arrival{done: make(chan struct{})}
	a.ID, a.Bare, a.Numbers = args[0], true, c.server.keepable(args[1:])
	if len(a.Numbers) == 0 {
		c.server.intake.finish(a, reject("%.100q is not a number in a group that this site carries", args[1]))
	} else if err := c.server.mayKeepNumbers(); err != nil {
		c.server.intake.finish(a, reject("%v", err))
	} else {
		c.server.intake.lock(a, a.ID)
		c.server.intake.filing.Add(a)
	}
	c.answerImport(args[0], a)
	return nil
}

// keepable returns the filings among some words that are in groups of this site.
func (s *Server) keepable(words []string) []article.Filing {
	filings := slices.DeleteFunc(article.ParseFilings(words), func(f article.Filing) bool {
		_, exists := s.index.Group(f.Group)
		return !exists || f.Number > index.MaxNumber || !s.policy.Load().Groups.Match(f.Group)
	})
	return filings[:min(len(filings), maxCrossposts)]
}

// mayKeepNumbers fails while this front end's numbers are not its own to give.
func (s *Server) mayKeepNumbers() error {
	if s.index.Numbering().Mode == index.Following {
		return errors.New("this front end takes its numbers from another; bring old numbers to the leader")
	}
	return nil
}

// checkImport asks nothing of an article's age or approval: it has been news already.
func (s *Server) checkImport(d *draft) error {
	if len(d.numbers) == 0 {
		return s.checkGroups(d)
	}
	if err := s.mayKeepNumbers(); err != nil {
		return reject("%v", err)
	}
	for _, f := range d.numbers {
		g, _ := s.index.Group(f.Group)
		switch vacant, err := s.index.Vacant(g, f.Number); {
		case err != nil:
			return err
		case !vacant:
			return rejection(clash(f))
		}
	}
	return nil
}

func clash(f article.Filing) string {
	return fmt.Sprintf("number %d in %s has been given to another article", f.Number, f.Group)
}

func (c *conn) answerImport(id string, a *arrival) {
	c.feeding = true
	c.out.sendWhen(a.done, func(w *nntp.Writer) error {
		if !errors.Is(a.err, errAbsent) {
			c.report(id, a)
		}
		switch clashed := a.Clash.Number > 0; {
		case errors.Is(a.err, errAbsent):
			w.Status(238, id)
		case a.err == nil && clashed:
			w.Status(239, id, "it is not listed in every group:", clash(a.Clash))
		case a.err == nil:
			w.Status(239, id)
		case clashed:
			w.Status(439, id, clash(a.Clash))
		case errors.Is(a.err, errDuplicate):
			w.Status(438, id)
		case isRejection(a.err):
			w.Status(439, id, a.err.Error())
		default:
			return refusal{400, a.err.Error()}.send(w)
		}
		return nil
	})
}

// export lists articles whether or not they are filed, as a control message may not be.
func (c *conn) export(args []string) error {
	wildmat, err := parseWildmat(args[0])
	if err != nil {
		return err
	}
	return c.listLog(0, func(e *index.Entry) bool {
		return !e.Hidden && c.censor(e) && (slices.ContainsFunc(e.Filings, func(f article.Filing) bool { return wildmat.Match(f.Group) }) ||
			slices.ContainsFunc(e.Header.Groups(maxCrossposts), wildmat.Match))
	})
}

// RaiseMarks raises groups' high marks at this front end to those of a server that it
// replaces. The numbers in between are left for that server's articles.
func (s *Server) RaiseMarks(ctx context.Context, groups []Group) error {
	if err := s.mayKeepNumbers(); err != nil {
		return err
	}
	marks := make([]article.Filing, len(groups))
	for i, g := range groups {
		marks[i] = article.Filing{Group: g.Name, Number: g.High}
	}
	if err := s.index.RaiseMarks(marks); err != nil {
		return err
	}
	s.flooder.ShareMarks(ctx, marks)
	return nil
}
