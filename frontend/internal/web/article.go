package web

import (
	"mime"
	"net/http"
	"strconv"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

var articlePage = newPage[letter]("article")

func showArticle(v *visit) (reply, error) {
	f, err := findWhole(v)
	if err != nil {
		return reply{}, err
	}
	l := letterOf(v, &f, maxTextAlone)
	if ancestors := article.References(f.header.Get("References")); len(ancestors) > 0 {
		parent, err := findListed(v, ancestors[len(ancestors)-1])
		l.Orphan = err != nil
		if err == nil {
			h := headingOf(v, parent.headline())
			l.Parent = &h
			l.ParentURL = articleURL(h.ID)
		}
	}
	return articlePage.show(v, http.StatusOK, l.Subject, l)
}

// download never gives a file the type that its poster has, so no browser opens it as a page of this site.
func download(v *visit) (reply, error) {
	f, err := findWhole(v)
	if err != nil {
		return reply{}, err
	}
	parts := readable.Parse(f.header, f.body).Parts
	n, err := strconv.Atoi(v.request.PathValue("part"))
	if err != nil || n < 1 || n > len(parts) || parts[n-1].File == nil {
		return reply{}, errNoPage
	}
	file := parts[n-1].File
	if file.Textual() {
		file.Data = []byte(veiled(v, string(file.Data)))
	}
	v.header.Set("Content-Security-Policy", contentPolicy+"; sandbox")
	v.header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": veiled(v, file.Name)}))
	return reply{status: http.StatusOK, kind: "application/octet-stream", body: file.Data}, nil
}
