package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/backup"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// forEachRevival runs a subtest on the fixture of each release.
func forEachRevival(t *testing.T, test func(*testing.T, *revival)) {
	t.Parallel()
	forEachRelease(t, func(t *testing.T, release string) { test(t, revive(t, release)) })
}

// Each node is opened alone, so that no other can make up for what it fails to read.
func TestAFolderGivesTheAnswersThatItsReleaseGave(t *testing.T) {
	for _, name := range []string{leader, remote} {
		t.Run(name, func(t *testing.T) {
			forEachRevival(t, func(t *testing.T, r *revival) {
				n := r.start(name)
				n.replay()

				want, err := policy.Read(r.fixture.path("policy.toml"))
				tc.Must(t, err)
				got, err := admin.GetPolicy.Do(t.Context(), n.data, false)
				tc.Must(t, err)
				if !reflect.DeepEqual(got, want) {
					t.Errorf("the cluster policy is %+v, and was %+v", got, want)
				}
			})
		})
	}
}

func TestAReleasedClusterGoesOnWhereItStopped(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		mit := r.start(leader)
		mit2 := r.start(follower)
		nodes := []*revived{mit, mit2, r.start(remote)}
		for _, n := range nodes {
			awaitHealth(t, n.data)
			n.replay()
			checkRefusals(r, n)
		}

		const id = "<next@fixture.example>"
		mit2.dial().Feed(r.article(id, strings.Join(allGroups(), ",")), "239")
		for _, n := range nodes {
			for _, group := range allGroups() {
				if got, want := awaitNumber(n, group, id), n.high(group)+1; got != want {
					t.Errorf("in %s the next article got the number %d, want %d", group, got, want)
				}
			}
		}
		checkFollows(mit2)
		checkRemovedGroup(r, mit)
		checkAccounts(mit)
	})
}

func TestReleasedArticlesExpireOnTimeAndNoOthers(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		nodes := []*revived{r.start(leader), r.start(follower), r.start(remote)}
		written := r.fixture.written(t)
		checkKept := func(groups []string) {
			for _, n := range nodes {
				awaitHealth(t, n.data)
				for _, group := range groups {
					n.said.in(group).replay(t, n.dial())
				}
			}
		}
		for _, brief := range briefGroups {
			due := written.Add(brief.keep)
			r.advance(due.Sub(r.now()) - time.Hour)
			checkKept([]string{brief.name})
			r.advance(2 * time.Hour)
			for _, n := range nodes {
				high := n.high(brief.name)
				n.dial().Await("GROUP "+brief.name, fmt.Sprintf("211 0 %d %d ", high+1, high))
			}
		}
		r.advance(20 * 365 * 24 * time.Hour)
		checkKept(lastingGroups)
	})
}

func TestReleasedBucketsAloneRestoreTheirIndex(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		data := r.fixture.unpack(t, remote)
		tc.Must(t, os.RemoveAll(filepath.Join(data, datadir.Objects, "index")))
		r.startIn(remote, data).replay()
	})
}

// The new index can learn of articles only from a released log, and of purges only from the released orders.
func TestAWipedFrontEndIsRefilledFromAReleasedOne(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		mit := r.start(leader)
		r.start(follower)
		data := r.fixture.unpack(t, remote)
		tc.Must(t, os.RemoveAll(filepath.Join(data, datadir.News)))
		nyu := r.startIn(remote, data)
		for _, group := range allGroups() {
			for _, id := range mit.dial().Listed(group) {
				awaitNumber(nyu, group, id)
			}
		}
		checkRefusals(r, nyu)
	})
}

func TestAReleasedBackupIsRestored(t *testing.T) {
	forEachRevival(t, func(t *testing.T, r *revival) {
		data := t.TempDir()
		_, err := backup.Restore(r.fixture.path("backup.tar.gz"), data)
		tc.Must(t, err)

		// While it is alone, whatever it serves comes from the backup.
		mit := r.startIn(leader, data)
		mit.said.only("ARTICLE <", "CHECK").replay(t, tc.Dial(t, mit.nntp))

		mit2 := r.start(follower)
		nyu := r.start(remote)
		awaitHealth(t, nyu.data)
		c := mit.dial()
		for _, group := range allGroups() {
			c.Expect("GROUP "+group, "211") // the leap has raised its high mark
			mit.said.in(group).only("OVER", "HDR", "ARTICLE").replay(t, c)
		}
		checkRefusals(r, mit)

		const id = "<next@fixture.example>"
		mit.dial().Feed(r.article(id, "local.test"), "239")
		number := awaitNumber(mit, "local.test", id)
		if leapt := mit.high("local.test") + 1_000_000; number <= leapt {
			t.Errorf("the next article got the number %d, want one above %d", number, leapt)
		}
		if followed := awaitNumber(mit2, "local.test", id); followed != number {
			t.Errorf("the follower gave it the number %d, and the leader %d", followed, number)
		}
		checkAccounts(mit)
	})
}

// awaitNumber returns an article's number in a group, when it has one.
func awaitNumber(n *revived, group, id string) int {
	n.t.Helper()
	c := n.dial()
	var digits string
	tc.Await(n.t, id+" is in "+group, func() bool {
		c.Expect("GROUP "+group, "211")
		digits, _, _ = strings.Cut(c.Fetch("XPAT Message-ID 1- "+id, "221"), " ")
		return digits != ""
	})
	number, err := strconv.Atoi(digits)
	tc.Must(n.t, err)
	return number
}

// checkRefusals offers articles that history or a purge must keep out.
func checkRefusals(r *revival, n *revived) {
	c := n.dial()
	for _, id := range []string{usersPost, purged, purgedEarly} {
		c.Expect("CHECK "+id, "438")
		c.Feed(r.article(id, "local.test"), "439")
	}
	c.Expect("ARTICLE "+purged, "430")
	c.Expect("ARTICLE "+purgedEarly, "430")
}

func checkFollows(n *revived) {
	numbering, err := admin.GetNumbering.Do(n.t.Context(), n.data, false)
	tc.Must(n.t, err)
	if numbering.Leader == numbering.Node {
		n.t.Errorf("the follower gives its own numbers: %+v", numbering)
	}
}

// checkRemovedGroup brings a group back, whose numbers must have stayed used.
func checkRemovedGroup(r *revival, n *revived) {
	_, err := admin.AddGroups.Do(n.t.Context(), n.data, []frontend.Group{{Name: removedGroup}})
	tc.Must(n.t, err)
	const id = "<back@fixture.example>"
	n.dial().Feed(r.article(id, removedGroup), "239")
	if got := awaitNumber(n, removedGroup, id); got != removedHigh+1 {
		n.t.Errorf("in %s the next article got the number %d, want %d", removedGroup, got, removedHigh+1)
	}
}

// checkAccounts ends with a cancel, which works only if the secret behind the user's Cancel-Locks was kept.
func checkAccounts(n *revived) {
	n.dial().LogIn(removedUser, password, "481")
	n.dial().LogIn(user, oldPassword, "481")
	c := n.dial().LogIn(user, password, "281")
	c.Expect("STAT "+usersPost, "223")
	c.Post("local.test", "Withdrawn.", "Control: cancel "+usersPost)
	c.Await("STAT "+usersPost, "430")
}
