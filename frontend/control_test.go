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
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/clearsign"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"github.com/usenetdht/usenetdht/frontend"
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

func TestCheckgroupsLeavesClosedGroupsAndWaitsWithManyChanges(t *testing.T) {
	t.Parallel()
	big8 := newSigner(t)
	cluster := tc.New(t, tc.Config(fmt.Sprintf("[[control]]\ngroups = 'comp.*'\nkey = %q", big8.path)))
	site := cluster.Site("mit")
	c := site.Dial()
	site.AddGroups("comp.closed x", "comp.quiet n", "comp.open", "comp.old")
	post := c.Post("comp.old", "x")
	list := "comp.closed\tC.\ncomp.quiet\tQ. (Moderated)\ncomp.open\tO. (Moderated)"
	many := list
	for i := range 9 {
		many += fmt.Sprintf("\ncomp.new%d\tN.", i)
	}
	check := func(n int, body string) string {
		message := big8.control(id(n), "checkgroups", body, -time.Duration(n)*time.Minute)
		c.Feed(message, "239")
		return message
	}
	awaitProposals := func(count int) (proposals []frontend.Group) {
		t.Helper()
		tc.Await(t, fmt.Sprint(count, " changes wait"), func() bool {
			var err error
			proposals, err = site.News().Proposals()
			return err == nil && len(proposals) == count
		})
		return proposals
	}

	check(1, many)
	awaitProposals(11)
	c.ExpectBlock("LIST ACTIVE comp.*", "215", "comp.closed 0 1 x\ncomp.old 1 1 y\ncomp.open 0 1 y\ncomp.quiet 0 1 n\n")
	check(2, list+"\ncomp.old\tO.") // a later one, which needs no review, outdates it
	awaitProposals(0)
	c.ExpectBlock("LIST ACTIVE comp.*", "215", "comp.closed 0 1 x\ncomp.old 1 1 y\ncomp.open 0 1 m\ncomp.quiet 0 1 n\n")

	third := check(3, many+"\ncomp.new9\tN.")
	awaitProposals(11)
	site.Kill()
	site.Start()
	proposals := awaitProposals(11)
	if health := site.Node.Status(t.Context()).Health; !strings.Contains(fmt.Sprint(health.Problems), "group review") {
		t.Errorf("status says %v", health.Problems)
	}
	tc.Must(t, site.News().Review(proposals[:9], false))
	tc.Must(t, site.News().Review(proposals, true))
	awaitProposals(0)
	c = site.Dial()
	c.Feed(strings.Replace(third, id(3), id(4), 1), "239") // a replay
	awaitVerdict(t, site, id(4), "changes=0")
	c.ExpectBlock("LIST ACTIVE comp.new*,comp.old", "215", "comp.new9 0 1 y\n")

	cluster.Advance(time.Hour)
	site.AddGroups("comp.old")
	c.Expect("GROUP comp.old", "211 1 1 1")
	c.Expect("STAT 1", "223 1 "+post)
}

func TestEveryKeyOfAFileIsLoadedOrNamed(t *testing.T) {
	t.Parallel()
	past := func() time.Time { return time.Now().Add(-time.Hour) }
	expired, err := openpgp.NewEntity("lapsed", "", "", &packet.Config{Algorithm: packet.PubKeyAlgoEdDSA, Time: past, KeyLifetimeSecs: 1})
	tc.Must(t, err)
	last := newSigner(t)
	var file bytes.Buffer
	for _, key := range []*openpgp.Entity{newSigner(t).key, expired, last.key} {
		file.WriteString("\n\nA hierarchy's key:\n\n")
		w, err := armor.Encode(&file, openpgp.PublicKeyType, nil)
		tc.Must(t, err)
		tc.Must(t, errors.Join(key.Serialize(w), w.Close()))
	}
	file.WriteString("\n----BEGIN PGP PUBLIC KEY BLOCK-----\n\nmQ==\n-----END PGP PUBLIC KEY BLOCK-----\n")
	tc.Must(t, os.WriteFile(last.path, bytes.ReplaceAll(file.Bytes(), []byte("\n"), []byte("\r\n")), 0o600))

	site := tc.New(t, tc.Config(fmt.Sprintf("[[control]]\ngroups = 'comp.*'\nkey = %q", last.path))).Site("mit")
	c := site.Dial()
	c.Feed(last.control(id(1), "newgroup comp.a", "x", 0), "239")
	c.Await("GROUP comp.a", "211")
	log := site.Log()
	if strings.Count(log, "cannot be used") != 2 || !strings.Contains(log, `key=lapsed reason="it has expired`) || !strings.Contains(log, "begins its block") {
		t.Error("the expired key and the damaged one are not both named")
	}
}
