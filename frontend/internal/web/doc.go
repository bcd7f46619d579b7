// Package web lets people read and post in a browser.
//
// Each request is a visit: a client of the same gate as a newsreader, which sees only through a
// reader.View and posts only through intake. Nothing of an article is kept between requests.
// routes.go lists the pages, and each page has a file of its own and a template in pages/.
package web
