package frontend_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

type signer struct {
	t    *testing.T
	key  *openpgp.Entity
	path string // of the public key
}

func newSigner(t *testing.T) signer {
	key, err := openpgp.NewEntity("test", "", "test@example.org", &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA})
	tc.Must(t, err)
	var public bytes.Buffer
	s := signer{t, key, filepath.Join(t.TempDir(), "key.pgp")}
	tc.Must(t, key.Serialize(&public))
	tc.Must(t, os.WriteFile(s.path, public.Bytes(), 0o600))
	return s
}

func (s signer) control(id, command, body string, age time.Duration) string {
	date := time.Now().Add(-age).Format(time.RFC1123Z)
	var signature bytes.Buffer
	signed := fmt.Sprintf("X-Signed-Headers: Control,Date,Sender\nControl: %s\nDate: %s\nSender:\n\n%s\n", command, date, body)
	tc.Must(s.t, openpgp.DetachSignText(&signature, s.key, strings.NewReader(signed), nil))
	return tc.Article(id, "comp.unknown", body, "Control: "+command, "Date: "+date, "Approved: x",
		"X-PGP-Sig: GnuPG Control,Date,Sender\n\t"+base64.StdEncoding.EncodeToString(signature.Bytes())+"\n\t=AAAA")
}

func (s signer) notice(id, kind string, ids ...string) string {
	var body bytes.Buffer
	w, err := clearsign.Encode(&body, s.key.PrivateKey, nil)
	tc.Must(s.t, err)
	_, err = fmt.Fprintf(w, "@@BEGIN NCM HEADERS\nVersion: 0.93\nType: %s\nAction: hide\n@@BEGIN NCM BODY\n%s\tlocal.test\n@@END NCM BODY\n",
		kind, strings.Join(ids, "\tlocal.test\n\tlocal.other\n"))
	tc.Must(s.t, errors.Join(err, w.Close()))
	return tc.Article(id, "local.other", strings.ReplaceAll(body.String(), "\r", ""), "Subject: @@NCM NoCeM notice")
}

// awaitVerdict waits until a site has dealt with a signed article.
func awaitVerdict(t *testing.T, site *tc.Site, id, verdict string) {
	t.Helper()
	tc.Await(t, id+" is "+verdict, func() bool {
		for line := range strings.Lines(site.Log()) {
			if strings.Contains(line, "id="+id) && strings.Contains(line, verdict) {
				return true
			}
		}
		return false
	})
}

func TestSignedControlMessagesChangeGroupsEverywhere(t *testing.T) {
	t.Parallel()
	big8, stranger := newSigner(t), newSigner(t)
	cluster := tc.New(t)
	keeper := cluster.Add("nyu", tc.FromFile(t, fmt.Sprintf("[[control]]\ngroups = 'comp.*'\nkey = %q", big8.path)))
	c := cluster.Site("mit").Dial()
	expect := func(want string) {
		t.Helper()
		tc.Await(t, "the groups are "+want, func() bool { return c.Fetch("LIST ACTIVE comp.*,sci.*", "215") == want })
	}

	c.Feed(stranger.control(id(1), "newgroup comp.forged", "x", time.Hour), "239")
	c.Feed(strings.Replace(big8.control(id(2), "newgroup comp.a", "x", time.Hour), "comp.a", "comp.tampered", 1), "239")
	c.Feed(big8.control(id(3), "newgroup sci.outside", "x", time.Hour), "239")
	c.Feed(tc.Article(id(4), "comp.unsigned", "x", "Control: newgroup comp.unsigned"), "239")
	created := big8.control(id(5), "newgroup comp.a moderated", ".\nFor your newsgroups file:\ncomp.a\tAbout a. (Moderated)", time.Hour)
	c.Feed(created, "239")
	expect("comp.a 0 1 m\n")
	c.ExpectBlock("LIST NEWSGROUPS", "215", "comp.a\tAbout a. (Moderated)\n")

	cluster.Site("mit").AddGroups("comp.ours.x")
	c.Feed(big8.control(id(6), "checkgroups comp !comp.ours #7", "comp.b\tB.\ncomp.c  C. (Moderated)\ncomp.ours.y\tY.\nsci.d\tD.", time.Minute), "239")
	expect("comp.b 0 1 y\ncomp.c 0 1 m\ncomp.ours.x 0 1 y\n")
	c.Feed(strings.Replace(created, id(5), id(7), 1), "239") // a replay
	c.Feed(big8.control(id(8), "rmgroup comp.b", "x", 0), "239")
	expect("comp.c 0 1 m\ncomp.ours.x 0 1 y\n")
	awaitVerdict(t, keeper, id(2), "no trusted key")
}

func TestNoCeMHidesAtTheSiteThatTrustsIt(t *testing.T) {
	t.Parallel()
	issuer, stranger := newSigner(t), newSigner(t)
	cluster := tc.New(t)
	trusting := cluster.Add("nyu", tc.FromFile(t, fmt.Sprintf("[[nocem]]\nkey = %q\ntypes = ['spam']", issuer.path)))
	c := cluster.Site("mit").Dial()
	feed(c, 3)
	c.Feed(stranger.notice(id(11), "spam", id(1)), "239")
	c.Feed(issuer.notice(id(12), "opinion", id(1)), "239")
	c.Feed(issuer.notice(id(13), "spam", id(2), id(4))+"@@BEGIN NCM BODY\n"+id(3)+"\n@@END NCM BODY\n", "239")
	reader := trusting.Dial()
	expectGone(t, reader, id(2))
	c.Feed(tc.Article(id(4), "local.test", "x"), "239")
	reader.ExpectBlock("LISTGROUP local.test", "211", "1\n3\n")
	c.ExpectBlock("LISTGROUP local.test", "211", "1\n2\n3\n4\n")
}
