// Package intake takes articles in. It knows no NNTP.
//
// Each client has a [Sender]. It fills a [Buffer] with an article, and hands that in as
// a post, a relayed article or an import. All three then go one way:
//
//	admit.go     look its ID up in history, and run the steps below
//	validate.go  parse it, and check it as a relay must; post.go has what only a post needs
//	screen.go    apply the site's filters, and choose its groups; cancel.go has what it withdraws
//	commit.go    put the object, tell the witness, and index it here
//
// The result is an [Outcome]. An announcement from another front end joins at the
// last step, the index.
//
// # Stored means safe
//
// An outcome is Stored only once the object is synced on enough nodes, a witness at
// another site has synced the announcement, and so has the index here. The witness
// comes before the index so that a failure leaves nothing in history. Otherwise a peer
// that was told to try again would next be told "duplicate", and would drop an article
// that only one site had indexed.
//
// # Temporary trouble defers
//
// An article is Rejected only for a fault of its own, which the code says by calling
// reject. Every other error makes it Deferred. A verdict that depends on the clock or
// on the list of groups is given only while the front end could take the article.
package intake
