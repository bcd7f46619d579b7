package intake

import (
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// Intake decides what a cancel or a Supersedes may withdraw, and index/withdraw.go carries that out.

// withdrawal returns the right that a cancel or a Supersedes has at this site, or the zero Withdrawal.
func (s site) withdrawal(a *index.Announcement) index.Withdrawal {
	target := a.Header.Withdraws()
	if target == "" || target == a.ID || a.Imported || !s.LockedCancels {
		return index.Withdrawal{}
	}
	locks := article.CancelLocks(a.Header.Get("Cancel-Key"))
	if len(locks) == 0 && !s.UnlockedCancels {
		return index.Withdrawal{}
	}
	cause := index.Cause{Kind: journal.Cancelled, Detail: "by the cancel " + a.ID}
	if a.Header.Find("Supersedes") != nil {
		cause.Detail = "superseded by " + a.ID
	}
	return index.Withdrawal{Target: target, Locks: locks, Unlocked: s.UnlockedCancels, Cause: cause}
}

// checkCancel refuses a posted cancel that would have no effect here, or that peers would refuse.
// A newsreader shows any that is accepted as done.
func (s site) checkCancel(d *draft) error {
	if verb, _ := d.header.Control(); verb != "cancel" {
		return nil
	}
	if group := s.firstModerated(d.groups); group != "" && d.header.Get("Approved") == "" {
		return reject("%s is moderated, so a cancel there needs its moderator's approval", group)
	}
	if !s.LockedCancels {
		return reject("this site honours no cancels")
	}
	w := s.withdrawal(&index.Announcement{ID: d.id, Header: d.header})
	if w.Target == "" {
		return reject("this site honours only a cancel with a Cancel-Key; log in, as you did to post the article")
	}
	refused, err := s.Index.Withstands(w)
	if refused {
		return reject("the cancel has no key that fits the article; only its poster can cancel it, if logged in both times")
	}
	return err
}

// outlastTarget keeps an article that withdraws another for as long as its target.
func (s site) outlastTarget(a *index.Announcement) error {
	target, err := s.Index.Outlasted(a)
	if target != nil {
		a.Expiry = max(a.Expiry, target.Expiry)
	}
	return err
}

// withLocks lets a user, and nobody else, withdraw their own articles (RFC 8315 §3).
func withLocks(h article.Header, id, user string, secrets [][]byte) article.Header {
	lock := article.CancelLocks(article.CancelKey(secrets[0], user, id))[0]
	h = withElement(h, "Cancel-Lock", lock)
	target := h.Withdraws()
	if target == "" {
		return h
	}
	var keys []string
	for _, secret := range secrets { // any of them may have locked the target
		keys = append(keys, article.CancelKey(secret, user, target))
	}
	return withElement(h, "Cancel-Key", strings.Join(keys, " "))
}

// withElement adds to a field, which the poster may have given already.
func withElement(h article.Header, name, element string) article.Header {
	old := h.Find(name)
	if old == nil {
		return h.With(name, element)
	}
	return append(h.Without(name), string(old)+" "+element+"\r\n"...)
}
