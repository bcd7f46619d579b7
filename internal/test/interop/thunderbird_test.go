//go:build interop && desktop

package interop

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const (
	annsAddress = "ann@usenet.test.org"
	alwaysLogIn = "Always request authentication when connecting to this server"
)

func staffSitesWithTLS(t *testing.T) (home, away *site) {
	cert, key := tc.Certificate(t, t.TempDir(), "localhost")
	return staffSites(t, fmt.Sprintf("nntps = 'TLSADDR'\ntls_cert = %q\ntls_key = %q", cert, key))
}

// addAccount follows docs/newsreaders.md, and leaves the server settings open.
func addAccount(d *desktop, home *site) {
	d.await("Add your email address")
	d.shoot("first-start")
	d.click("Minimize", "#button-appmenu", "Add Account", "Newsgroup")
	d.fill("#fullName", "Ann")
	d.fill("#email", annsAddress)
	d.click("Next")
	d.fill("#newsServer", "localhost")
	d.click("Next")
	d.await("Account Name")
	d.click("Next", "Finish")

	d.click("Account Settings", "Server Settings", "#server.socketType")
	d.await("SSL/TLS")
	d.shoot("security")
	d.click("SSL/TLS")
	d.await("563")
	d.fill("#server.port", strconv.Itoa(home.port+1))
	d.press("Tab")
}

func logIn(d *desktop) {
	d.fill("#loginTextbox", "ann")
	d.fill("#password1Textbox", "sesame")
	d.click("Use Password Manager to remember.*") // or it asks again for its second connection
	d.shoot("login")
	d.click("OK")
}

// subscribe picks a group in the open list of groups, and enters it.
func subscribe(d *desktop, group string) {
	d.click("checkbox of " + group)
	d.shoot("subscribe")
	d.click("OK")
	d.await("Local Folders")
	d.click(group)
	d.await("#threadTree")
}

func send(d *desktop, subject string) {
	d.click("New Message")
	d.fill("#msgSubject", subject)
	d.fill("#messageEditor", "Typed in a real newsreader.")
	d.shoot("write")
	d.click("Send")
}

func cancel(d *desktop, subject, body string) {
	d.click(subject)
	d.rightClick(body)
	d.await("Cancel Message")
	d.shoot("menu")
	d.click("Cancel Message")
	d.await(`Are you sure you want to cancel this message\?`)
	d.click("Yes")
}

func TestThunderbirdReadsPostsAndCancelsInALoginOnlyGroup(t *testing.T) {
	home, away := staffSitesWithTLS(t)
	staffThread(home, away)
	d := openThunderbird(t)
	addAccount(d, home)
	d.click(alwaysLogIn)
	d.shoot("settings")
	d.press("ctrl+w")
	d.click("Manage newsgroup subscriptions")
	logIn(d)
	subscribe(d, "local.staff")
	d.click("A question")
	d.await(`Does it work\?`)
	d.await(`It does\.`)
	d.shoot("read")

	send(d, "A mistake")
	expectStaffArticle(t, away, 3, "Subject: A mistake", "User-Agent: Mozilla Thunderbird", "Typed in a real newsreader.")
	d.click("Get Messages")
	cancel(d, "A mistake", "Typed in a real newsreader.")
	c := away.dial()
	c.Expect("GROUP local.staff", "211")
	c.Await("STAT 3", "423")
	d.await("Local Folders")
	d.awaitGone("A mistake")
	d.shoot("cancelled")

	// Thunderbird offers to cancel whatever bears the user's name, but this has no lock of ann's.
	other := c.Post("local.staff", "Posted without a login.", "Subject: From elsewhere", "From: Ann <"+annsAddress+">")
	home.dial().LogIn("ann", "sesame", "281").Await("GROUP local.staff", "211 3 1 4")
	d.click("Get Messages")
	cancel(d, "From elsewhere", "Posted without a login.")
	d.await(".*only its poster can cancel it.*")
	d.shoot("refused")
	c.Expect("STAT "+other, "223")
}

func TestThunderbirdLogsInWhenItIsAsked(t *testing.T) {
	home, away := staffSitesWithTLS(t)
	d := openThunderbird(t)
	addAccount(d, home)
	d.press("ctrl+w")
	d.click("Manage newsgroup subscriptions")
	d.await("local.test")
	_, listed := d.find("local.staff")
	if listed {
		t.Error("a guest is offered local.staff")
	}
	subscribe(d, "local.test")
	send(d, "Hello")
	logIn(d)
	d.await("Sent") // this folder is made after the 240
	awaitPost(t, away, "Hello")

	// The site closes the group to guests. Thunderbird comes back as one, and gets 480 for GROUP.
	home.kill()
	config := home.args[slices.Index(home.args, "--config")+1]
	settings, err := os.ReadFile(config)
	tc.Must(t, err)
	write(t, config, strings.Replace(string(settings), "read = 'local.test'", "read = 'local.guests'", 1))
	home.start().dial().Expect("GROUP local.test", "480")
	home.dial().LogIn("ann", "sesame", "281").Post("local.test", "Welcome.", "Subject: For members")
	d.click("Get Messages", "For members")
	d.await(`Welcome\.`)
	d.shoot("members")
}
