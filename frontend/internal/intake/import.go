package intake

import (
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// Import hands in an article from an archive. With keepNumbers, its Xref says where to file it.
func (s *Sender) Import(id string, b *Buffer, keepNumbers bool) *Receipt {
	return s.admit(id, b, filter.Imported, func(d *draft) error {
		if !article.ValidID(id) || d.id != id {
			return reject("the Message-ID is malformed, or is not the one offered")
		}
		if !keepNumbers {
			return nil
		}
		d.numbers = d.site.keepable(strings.Fields(d.header.Get("Xref")))
		if len(d.numbers) == 0 {
			return reject("it has no number to keep in a group that this site carries")
		}
		return nil
	})
}

// ImportNumber gives an article that is here already another server's number, written
// as group:number. When that is done, the article is a Duplicate.
func (s *Sender) ImportNumber(id, filing string) *Receipt {
	in := s.intake
	a := s.newArrival(id, 0)
	a.Bare = true
	a.Numbers = in.site().keepable([]string{filing})
	switch err := in.config.Index.MayKeepNumbers(); {
	case len(a.Numbers) == 0:
		in.pipeline.finish(a, failed(reject("%.100q is not a number in a group that this site carries", filing)))
	case err != nil:
		in.pipeline.finish(a, failed(reject("%v", err)))
	default:
		in.pipeline.lock(a, id)
		in.pipeline.indexOnly(a, duplicate)
	}
	return &a.Receipt
}

// keepable returns the filings among some words that are in groups of this site.
func (s site) keepable(words []string) []article.Filing {
	filings := slices.DeleteFunc(article.ParseFilings(words), func(f article.Filing) bool {
		_, exists := s.Index.Group(f.Group)
		return !exists || f.Number > index.MaxNumber || !s.Carried.Match(f.Group)
	})
	return filings[:min(len(filings), article.MaxCrossposts)]
}
