package web

import (
	"crypto/sha256"
	"encoding/hex"
	"net/url"
)

func groupURL(name string) string { return "/g/" + url.PathEscape(name) }

func articleURL(id string) string { return "/m/" + escapeID(id) }

// threadURL leads to an article within its thread.
func threadURL(id, group string) string { return threadPageURL(id, group) + "#" + anchor(id) }

// threadPageURL leads to the top of the page that has an article. Without a group, the thread is that in its first.
func threadPageURL(id, group string) string {
	if group != "" {
		group = "?in=" + url.QueryEscape(group)
	}
	return "/t/" + escapeID(id) + group
}

func escapeID(id string) string { return url.PathEscape(id[1 : len(id)-1]) }

// anchor names an article within a page.
func anchor(id string) string {
	sum := sha256.Sum256([]byte(id))
	return "a" + hex.EncodeToString(sum[:6])
}

// withQuery returns the present page's address with one parameter changed.
func withQuery(v *visit, name, value string) string {
	query := v.request.URL.Query()
	query.Set(name, value)
	return v.request.URL.EscapedPath() + "?" + query.Encode()
}
