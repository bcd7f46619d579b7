package control

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// readKeys reads a file of public keys, armoured or not.
func readKeys(path string) (openpgp.EntityList, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read a PGP key: %w", err)
	}
	keys, err := openpgp.ReadKeyRing(bytes.NewReader(raw))
	if text, notText := textfile.Read(path); err != nil && notText == nil {
		keys, err = openpgp.ReadArmoredKeyRing(bytes.NewReader(text))
	}
	if err == nil && len(keys) == 0 {
		err = errors.New("it is empty")
	}
	if err != nil {
		return nil, fmt.Errorf("%s holds no PGP public key that can be used: %w", path, err)
	}
	return keys, nil
}

// signedText returns what the X-PGP-Sig field of a control message signs, and the signature.
func signedText(header article.Header, body []byte) (text, signature []byte, err error) {
	words := strings.Fields(header.Get("X-PGP-Sig")) // a version, the signed fields, and the signature's armour
	if len(words) < 3 {
		return nil, nil, errors.New("it is not signed")
	}
	names := strings.Split(words[1], ",")
	for _, needed := range []string{"Control", "Date"} { // without the date, an old message could undo a new one
		if !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, needed) }) {
			return nil, nil, fmt.Errorf("its signature does not cover %s", needed)
		}
	}
	armour := slices.DeleteFunc(words[2:], func(word string) bool { return len(word) == 5 && word[0] == '=' }) // the checksum
	if signature, err = base64.StdEncoding.DecodeString(strings.Join(armour, "")); err != nil || len(names) > 50 {
		return nil, nil, errors.New("its signature is malformed")
	}

	signed := "X-Signed-Headers: " + words[1] + "\n"
	for _, name := range names {
		_, value, _ := bytes.Cut(article.Text(header.Find(name)), []byte(":"))
		signed += name + ": " + strings.Trim(string(value), " \t\n") + "\n"
	}
	for line := range bytes.Lines(slices.Concat([]byte(signed+"\n"), article.Text(body))) {
		text = append(append(text, bytes.TrimRight(line, " \t\n")...), '\n')
	}
	return text, signature, nil
}

func signedBy(keys openpgp.EntityList, text, signature []byte) bool {
	_, err := openpgp.CheckDetachedSignature(keys, bytes.NewReader(text), bytes.NewReader(signature), nil)
	return err == nil
}
