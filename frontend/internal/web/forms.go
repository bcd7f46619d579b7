package web

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

const maxFormSize = 2 << 20

var (
	errOtherOrigin = problem{http.StatusForbidden, "Sent from another site", "Forms are taken only from this site's own pages."}
	errStaleForm   = problem{http.StatusForbidden, "The form is out of date", "You have logged in or out, or moved to another network. Send it again."}
	errLargeForm   = problem{http.StatusRequestEntityTooLarge, "Too large", "A form may have 2 MiB. Go back, and shorten the text."}
)

// readForm comes before the visit takes any room, so that a slow sender holds none.
func readForm(v *visit) error {
	r := v.request
	if r.Method != http.MethodPost {
		return nil
	}
	if new(http.CrossOriginProtection).Check(r) != nil {
		return errOtherOrigin
	}
	err := r.ParseForm()
	if errors.Is(err, errBusy) {
		return errBusy
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return errLargeForm
	}
	if err != nil {
		return problem{http.StatusBadRequest, "The form is malformed", "Go back, and send it again."}
	}
	// Browsers such as lynx do not say where a form is from, so each form has a token too.
	if !hmac.Equal([]byte(r.PostForm.Get("token")), []byte(formToken(v, sentNonce(v)))) {
		return errStaleForm
	}
	return nil
}

// A formBody takes memory as its bytes come, and not on the sender's word.
type formBody struct {
	io.ReadCloser
	share *share
	size  int64
}

func (b *formBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.size += int64(n)
	return n, cmp.Or(b.share.hold(2*b.size), err) // once as it was sent, and once decoded
}

// newNonce returns what tells one showing of a form from another.
func newNonce() string { return rand.Text() }

func sentNonce(v *visit) string {
	nonce, _, _ := strings.Cut(v.request.PostForm.Get("token"), ".")
	return nonce
}

// formToken returns a token that is good only for this login, or for guests at this address.
func formToken(v *visit, nonce string) string {
	holder := v.visitor()
	if v.login != nil {
		holder = string(v.login.key[:])
	}
	return nonce + "." + sign(v, "token", holder, nonce)
}

// sign returns a digest that only this front end can make.
func sign(v *visit, words ...string) string {
	mac := hmac.New(sha256.New, v.service.config.FormKey)
	for _, word := range words {
		_, _ = fmt.Fprintf(mac, "%d %s", len(word), word) // a hash never fails
	}
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// field returns a field of the form, as one line.
func field(v *visit, name string) string {
	return strings.Join(strings.Fields(strings.ToValidUTF8(v.request.PostForm.Get(name), "\uFFFD")), " ")
}
