// Package readable turns articles into text for people, and what people have typed into articles.
//
// It never fails: of an article that is malformed, it gives what can be made out. All text that
// it returns is UTF-8, and has no control characters but tabs and line feeds.
package readable
