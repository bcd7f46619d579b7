package control

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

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
