package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/mail"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

var errMayNotPost = problem{http.StatusForbidden, "You may not post", "This site takes no posts from you."}

func refused(reason string) problem {
	return problem{http.StatusUnprocessableEntity, "The article was refused", reason}
}

func post(v *visit) (reply, error) {
	d := sentDraft(v)
	from := mail.Address{Name: d.Name, Address: d.Address}
	if !isAddress(d.Address) {
		return reply{}, refused("Give an address such as you@example.org. One that ends in .invalid gets no mail.")
	}
	outcome, err := send(v, d.Text, []readable.Field{
		{Name: "From", Value: from.String()},
		{Name: "Newsgroups", Value: strings.Join(groupsIn(d.Groups), ",")},
		{Name: "Subject", Value: readable.Encode(d.Subject)},
		{Name: "References", Value: strings.Join(article.References(d.References), " ")},
	})
	if err != nil {
		return reply{}, err
	}
	if v.login != nil {
		v.login.author.Store(&readable.Author{Name: strings.Clone(d.Name), Address: strings.Clone(d.Address)})
	}

	_, err = v.view.Listed(outcome.ID)
	switch {
	case err == nil:
		return redirect(v, threadURL(outcome.ID, "")), nil
	case outcome.Fate == intake.Mailed:
		return tell(v, "Sent to the moderator", "Your article will appear once it has been approved.")
	case outcome.Fate == intake.Duplicate:
		return reply{}, refused("This form has been sent before, and its article is not shown here. To post it anew, send it once more.")
	}
	return tell(v, "Posted", "Your article has been accepted, but this site does not show it to you.")
}

// isAddress takes only ASCII, since a header has no way to encode an address (RFC 5536 §2.2).
func isAddress(text string) bool {
	parsed, err := mail.ParseAddress(text)
	return err == nil && parsed.Address == text && !strings.ContainsFunc(text, func(r rune) bool { return r > '~' })
}

// send posts an article, whose Fate is then Stored, Mailed or Duplicate.
//
// Its Message-ID follows from the form and all that is in it. So a form that is sent twice
// posts once, even across a restart, and one that has been changed is a new article.
func send(v *visit, text string, fields []readable.Field) (outcome intake.Outcome, err error) {
	if v.client.Rights.Post.IsZero() {
		return outcome, errMayNotPost
	}
	said := []string{"article", v.client.User, sentNonce(v), text}
	for _, f := range fields {
		said = append(said, f.Value)
	}
	labels := strings.FieldsFunc(v.service.config.Site, func(r rune) bool { return r == '.' }) // an ID may have no empty one
	id := "<" + sign(v, said...) + "@" + strings.Join(labels, ".") + ">"
	fields = append(fields, readable.Field{Name: "Message-ID", Value: id}, readable.Field{Name: "User-Agent", Value: "UsenetDHT"})
	wire := readable.Compose(fields, text)

	v.share.aside(func() {
		outcome, err = v.service.sendings.once(id, func() (intake.Outcome, error) { return handIn(v, wire) })
	})
	outcome.ID = id
	return outcome, err
}

// handIn does what NNTP's POST does.
func handIn(v *visit, wire []byte) (intake.Outcome, error) {
	sender := v.service.config.Intake.NewSender(v.client, intake.Outsider)
	defer sender.Close()
	switch err := sender.BeginPost(); {
	case errors.Is(err, intake.ErrTooManyPosts):
		allowance := fmt.Sprintf("You may post %s an hour. Try again later.", count(v.client.Rights.PostsPerHour, "article"))
		return intake.Outcome{}, problem{http.StatusTooManyRequests, "Too many posts", allowance}
	case err != nil:
		return intake.Outcome{}, errTrouble
	}
	buffer := sender.NewBuffer()
	defer buffer.Close()
	_, _ = buffer.Write(wire) // Post reports any fault
	switch outcome := sender.Post(buffer); outcome.Fate {
	case intake.Stored, intake.Mailed, intake.Duplicate:
		return outcome, nil
	case intake.Rejected:
		return outcome, refused("The reason: " + strings.TrimSuffix(readable.Charset{}.Line(article.OneLine(outcome.Reason)), ".") + ".")
	default:
		return outcome, errTrouble
	}
}
