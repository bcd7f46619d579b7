package web

import (
	"net/http"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

const (
	maxQuoteSize      = 64 << 10
	maxReferencesSize = 998 - len("References: ") // RFC 5537 §3.4.4
)

// A draft is what the form for a post holds.
type draft struct {
	readable.Author
	Groups, Subject, References, Text string
}

type composer struct {
	draft
	Token    string
	Remark   string
	Refusal  *problem
	LoginURL string
}

var composePage = newPage[composer]("compose")

func startPost(v *visit) (reply, error) {
	return offerForm(v, composer{draft: draft{Groups: v.query("to")}})
}

func startReply(v *visit) (reply, error) {
	f, err := findWhole(v)
	if err != nil {
		return reply{}, err
	}
	h := decodeHeading(v, f.headline(), readable.CharsetOf(f.header))
	var c composer
	c.Subject = "Re: " + topic(h.Subject)
	c.References = referencesAfter(&f)
	c.Text = h.Author + " wrote:\n" + readable.Quote(readable.Cut(textOf(v, &f), maxQuoteSize)) + "\n"

	groups := existing(v, f.header.Groups(article.MaxCrossposts))
	followups := f.header.Get("Followup-To")
	if strings.EqualFold(followups, "poster") {
		c.Remark = "The author has asked for replies by mail, and not in the group."
	} else if wanted := existing(v, groupsIn(followups)); len(wanted) > 0 && !slices.Equal(wanted, groups) {
		groups = wanted
		c.Remark = "The author has asked that replies go to the groups below."
	}
	c.Groups = strings.Join(groups, ", ")
	return offerForm(v, c)
}

// referencesAfter keeps the thread's first article, and as many of the last as fit.
func referencesAfter(parent *found) string {
	ids := append(article.References(parent.header.Get("References")), parent.ID)
	size := len(strings.Join(ids, " "))
	dropped := 0
	for ; size > maxReferencesSize && len(ids)-dropped > 3; dropped++ {
		size -= len(ids[1+dropped]) + len(" ")
	}
	return strings.Join(slices.Delete(ids, 1, 1+dropped), " ")
}

func offerForm(v *visit, c composer) (reply, error) {
	rights := v.client.Rights.Post
	barred := func(group string) bool { return !rights.Match(group) }
	needsMore := rights.IsZero() || slices.ContainsFunc(groupsIn(c.Groups), barred)
	switch {
	case rights.IsZero() && v.client.CouldLogInToPost():
		return redirect(v, loginURL(v)), nil
	case rights.IsZero():
		return reply{}, errMayNotPost
	case needsMore && v.client.CouldLogInToPost():
		c.LoginURL = loginURL(v)
	}
	if v.login != nil {
		c.Name = v.login.user
		if last := v.login.author.Load(); last != nil {
			c.Author = *last
		}
	}
	c.Token = formToken(v, newNonce())
	return composePage.show(v, http.StatusOK, "Write", c)
}

func sentDraft(v *visit) draft {
	return draft{
		Author:     readable.Author{Name: field(v, "name"), Address: field(v, "address")},
		Groups:     field(v, "groups"),
		Subject:    field(v, "subject"),
		References: field(v, "references"),
		Text:       strings.ToValidUTF8(v.request.PostForm.Get("text"), "\uFFFD"),
	}
}

// returnDraft shows a post that has not been taken, and the reason.
func returnDraft(v *visit, p problem) (reply, error) {
	c := composer{draft: sentDraft(v), Refusal: &p}
	nonce := readable.Cut(sentNonce(v), 64)
	if p.Status == http.StatusUnprocessableEntity || nonce == "" { // history may remember the refusal of its Message-ID
		nonce = newNonce()
	}
	c.Token = formToken(v, nonce)
	if v.login == nil && v.client.CouldLogInToPost() {
		c.LoginURL = "/login"
	}
	return composePage.show(v, p.Status, "Not posted", c)
}
