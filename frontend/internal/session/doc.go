// Package session speaks NNTP to clients. It parses commands and words replies; what
// they mean is in access, reader and intake.
//
// commands.go lists every command, and most other files are named for the commands in
// them. Four types run them:
//
//	session  the connection itself: CAPABILITIES, MODE, AUTHINFO, STARTTLS, COMPRESS
//	browser  reading: GROUP, ARTICLE, OVER, LIST and their kin
//	feeder   sending: POST, IHAVE, CHECK, TAKETHIS and imports
//	member   what only another front end may ask
//
// # Replies keep their order
//
// A connection's commands run in order on one goroutine. A reply that has to wait, for
// intake or for a fetch, is left in the connection's outbox, and the next command starts
// at once. While any reply is pending, only the outbox may write. So a command either
// gives its reply to the outbox, or calls settle, which waits for the writer.
package session
