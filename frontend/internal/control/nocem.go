package control

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp/clearsign"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// readNotice returns the articles that a NoCeM notice hides. Only signed text counts.
func (t *Trust) readNotice(body []byte) (ids []string, err error) {
	block, _ := clearsign.Decode(article.Text(body))
	if block == nil {
		return nil, errors.New("it is not signed")
	}
	signature, err := io.ReadAll(block.ArmoredSignature.Body)
	if err != nil {
		return nil, errors.New("its signature is malformed")
	}
	_, rest, _ := strings.Cut(string(block.Plaintext), "@@BEGIN NCM HEADERS\n")
	fields, rest, _ := strings.Cut(rest, "@@BEGIN NCM BODY\n")
	list, _, complete := strings.Cut(rest, "@@END NCM BODY")
	header := article.Header(fields)

	trusted := slices.ContainsFunc(t.issuers, func(i issuer) bool {
		wanted := len(i.types) == 0 || slices.ContainsFunc(i.types, func(kind string) bool { return strings.EqualFold(kind, header.Get("Type")) })
		return wanted && i.keys.signedByOwn(block.Bytes, signature)
	})
	switch {
	case !trusted:
		return nil, errors.New("no key that is trusted for its type has signed it")
	case !complete || !strings.EqualFold(header.Get("Action"), "hide"):
		return nil, errors.New("it is incomplete, or its action is not hide")
	}
	for line := range strings.Lines(list) {
		if words := strings.Fields(line); len(words) > 0 && article.ValidID(words[0]) {
			ids = append(ids, words[0])
		}
	}
	return ids, nil
}
