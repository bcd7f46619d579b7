package web

import (
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const feedEntries = 20

// An atomFeed is that of RFC 4287.
type atomFeed struct {
	XMLName  xml.Name    `xml:"http://www.w3.org/2005/Atom feed"`
	ID       string      `xml:"id"`
	Title    string      `xml:"title"`
	Subtitle string      `xml:"subtitle,omitempty"`
	Updated  time.Time   `xml:"updated"`
	Links    []atomLink  `xml:"link"`
	Entries  []atomEntry `xml:"entry"`
}

type atomEntry struct {
	ID      string    `xml:"id"`
	Title   string    `xml:"title"`
	Author  string    `xml:"author>name"`
	Updated time.Time `xml:"updated"`
	Link    atomLink  `xml:"link"`
	Content string    `xml:"content,omitempty"` // with no type, it is text
}

type atomLink struct {
	Relation string `xml:"rel,attr"`
	URL      string `xml:"href,attr"`
}

// showFeed gives a group's newest articles. Its IDs are news URIs (RFC 5538), which are the same at every site.
func showFeed(v *visit) (reply, error) {
	g, err := findGroup(v)
	if err != nil {
		return reply{}, err
	}
	var headlines []reader.Headline
	for h, err := range v.view.Newest(g, g.High) {
		if err != nil {
			return reply{}, err
		}
		headlines = append(headlines, h)
		if len(headlines) == feedEntries {
			break
		}
	}
	articles, err := fetchSome(v, headlines)
	if err != nil {
		return reply{}, err
	}

	base := "http://" + v.request.Host
	if v.origin.encrypted {
		base = "https://" + v.request.Host
	}
	feed := atomFeed{ID: "news:" + url.PathEscape(g.Name), Title: g.Name, Subtitle: describe(v, g), Updated: time.Unix(0, 0).UTC()}
	feed.Links = []atomLink{{"self", base + groupURL(g.Name) + "/feed.atom"}, {"alternate", base + groupURL(g.Name)}}
	for _, f := range articles {
		if f == nil {
			continue
		}
		if errors.Is(f.err, errAway) { // a feed reader would keep the entry without its text
			return reply{}, f.err
		}
		entry := entryOf(v, f, base)
		feed.Entries = append(feed.Entries, entry)
		if entry.Updated.After(feed.Updated) {
			feed.Updated = entry.Updated
		}
	}
	text, err := xml.MarshalIndent(feed, "", " ")
	return reply{status: http.StatusOK, kind: "application/atom+xml; charset=utf-8", body: append([]byte(xml.Header), text...)}, err
}

func entryOf(v *visit, f *found, base string) atomEntry {
	h := decodeHeading(v, f.headline(), readable.CharsetOf(f.header))
	entry := atomEntry{ID: "news:" + escapeID(f.ID), Title: h.Subject, Author: h.Author, Link: atomLink{"alternate", base + articleURL(f.ID)}}
	if h.Date.Year() <= 9999 { // Atom can spell no later one
		entry.Updated = h.Date
	}
	if f.err == nil {
		entry.Content = shorten(textOf(v, f), maxTextAmongOthers)
	}
	return entry
}
