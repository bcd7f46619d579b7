package web

import (
	"errors"
	"net/http"

	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/internal/news/readable"
)

type cancelForm struct {
	heading
	Token string
}

var cancelPage = newPage[cancelForm]("cancel")

func confirmCancel(v *visit) (reply, error) {
	f, err := findOwn(v)
	if err != nil {
		return reply{}, err
	}
	form := cancelForm{heading: headingOf(v, f.headline()), Token: formToken(v, newNonce())}
	return cancelPage.show(v, http.StatusOK, "Cancel an article", form)
}

// cancel posts a control message, to which intake adds the user's key.
func cancel(v *visit) (reply, error) {
	f, err := findOwn(v)
	if errors.Is(err, reader.ErrNoArticle) { // as when the form is sent again
		return reply{}, problem{errNoArticle.Status, errNoArticle.Title, "It may have been cancelled already."}
	}
	if err != nil {
		return reply{}, err
	}
	_, err = send(v, "Cancelled by its poster.", []readable.Field{
		{Name: "From", Value: f.header.Get("From")},
		{Name: "Newsgroups", Value: f.header.Get("Newsgroups")},
		{Name: "Subject", Value: "cmsg cancel " + f.ID},
		{Name: "Control", Value: "cancel " + f.ID},
	})
	if err != nil {
		return reply{}, err
	}
	return tell(v, "Cancelled", "Your article is gone from this site. Other sites are being asked to withdraw it too.")
}

func findOwn(v *visit) (found, error) {
	f, err := findArticle(v)
	if err == nil && !v.service.config.Intake.PostedBy(f.header, v.client.User) {
		err = problem{http.StatusForbidden, "Not your article", "You can cancel only what you have posted here while logged in."}
	}
	return f, err
}
