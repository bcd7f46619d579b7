package frontend_test

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const sharing = "share_accounts = true"

func awaitUsers(t *testing.T, site *tc.Site, names ...string) {
	t.Helper()
	tc.Await(t, "the users are "+strings.Join(names, ", "), func() bool { return slices.Equal(site.News().Users(), names) })
}

func TestOldAccountsAndLocksWorkAtEveryFrontEndOfTheSite(t *testing.T) {
	t.Parallel()
	sites := tc.New(t, tc.Sites("mit", "mit", "nyu")).All()
	a, b := sites[0], sites[1]
	nyu := sites[2]
	tc.Must(t, a.News().AddUser("ann", "at a"))
	tc.Must(t, b.News().AddUser("ann", "at b"))
	tc.Must(t, b.News().AddUser("bea", "sesame"))
	fromA := a.Dial().LogIn("ann", "at a", "281").Post("local.test", "x")
	fromB := b.Dial().LogIn("ann", "at b", "281").Post("local.test", "x")
	if file := string(a.ReadFile("news/users.json")); !strings.Contains(file, `"format": 1`) {
		t.Errorf("before sharing, the file is %s", file)
	}

	for _, site := range sites {
		setPolicy(t, site, sharing)
	}
	tc.Must(t, a.News().AddUser("cy", "sesame"))
	awaitUsers(t, a, "ann", "bea", "cy")
	awaitUsers(t, b, "ann", "bea", "cy")
	cancel := func(c *tc.Conn, target, reply string) {
		c.Await("STAT "+target, "223")
		c.Submit(tc.Proto("local.test", "x", "Control: cancel "+target), reply)
	}
	cancel(a.Dial().LogIn("bea", "sesame", "281"), fromB, "441")
	cancel(a.Dial().LogIn("ann", "at b", "281"), fromB, "240")
	cancel(b.Dial().LogIn("ann", "at a", "281"), fromA, "240")
	nyu.Dial().Await("STAT "+fromA, "430")
	nyu.Dial().Await("STAT "+fromB, "430")

	pseudonym := func(site *tc.Site) string {
		c := site.Dial().LogIn("bea", "sesame", "281")
		return c.Fetch("HDR Injection-Info "+c.Post("local.test", "x"), "225")
	}
	if atA, atB := pseudonym(a), pseudonym(b); atA != atB {
		t.Errorf("one poster is %q and %q", atA, atB)
	}
	if users := nyu.News().Users(); len(users) > 0 || strings.Count(string(nyu.ReadFile("news/users.json")), `"key"`) > 1 {
		t.Errorf("another site has %s", nyu.ReadFile("news/users.json"))
	}
}

func TestChangesMadeWhileAFrontEndIsAwayReachIt(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("mit", "mit"), tc.Config(sharing))
	a, b := cluster.All()[0], cluster.All()[1]
	tc.Must(t, a.News().AddUser("ann", "sesame"))
	tc.Must(t, a.News().AddUser("bea", "sesame"))
	awaitUsers(t, b, "ann", "bea")

	b.Kill()
	tc.Must(t, a.News().RemoveUser("ann"))
	a.Kill()
	b.Start()
	tc.Must(t, b.News().SetPassword("ann", "later than the removal"))
	tc.Must(t, b.News().SetPassword("bea", "changed"))
	tc.Must(t, b.News().AddUser("cy", "sesame"))
	a.Start()
	awaitUsers(t, a, "bea", "cy")
	awaitUsers(t, b, "bea", "cy")
	a.Dial().LogIn("bea", "sesame", "481").LogIn("bea", "changed", "281")
}

func TestChangesOnBothSidesOfAPartitionAreKept(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("mit", "mit"), tc.Config(sharing))
	a, b := cluster.All()[0], cluster.All()[1]
	tc.Must(t, a.News().AddUser("ann", "sesame"))
	awaitUsers(t, b, "ann")

	cluster.Partition([]*tc.Site{a}, []*tc.Site{b}, tc.Refusal)
	tc.Must(t, a.News().AddUser("bea", "sesame"))
	tc.Must(t, b.News().RemoveUser("ann"))
	tc.Must(t, b.News().AddUser("cy", "sesame"))
	a.Dial().LogIn("ann", "sesame", "281")
	cluster.Mend()
	awaitUsers(t, a, "bea", "cy")
	awaitUsers(t, b, "bea", "cy")
}

func TestOnlyTheSitesOwnFrontEndsGiveAndGetAccounts(t *testing.T) {
	t.Parallel()
	cluster := tc.New(t, tc.Sites("mit", "nyu"), tc.Config(sharing))
	mit, nyu := cluster.Site("mit"), cluster.Site("nyu")
	secret, err := transport.ParseSecret(nyu.ReadFile(datadir.Secret), datadir.Secret)
	tc.Must(t, err)
	sockets, err := transport.Bind("127.0.0.1:0")
	tc.Must(t, err)
	defer func() { _ = sockets.Close() }()
	port, err := transport.Open(sockets, transport.Secrets{Used: secret}, chord.NodeID{1}, nil)
	tc.Must(t, err)
	defer port.Close()
	pool := port.NewPool()
	defer pool.Close()
	conn, err := pool.Conn(mit.Node.Self())
	tc.Must(t, err)
	accounts := clusterpb.NewAccountsClient(conn)

	_, err = accounts.OfferAccounts(t.Context(), &clusterpb.OfferAccountsRequest{Giver: nyu.Node.Self().ID.String()})
	if status.Code(err) != codes.PermissionDenied {
		t.Errorf("another site's offer gave %v", err)
	}
	pages, err := accounts.Collect(t.Context(), &clusterpb.CollectRequest{})
	tc.Must(t, err)
	if page, err := pages.Recv(); status.Code(err) != codes.PermissionDenied {
		t.Errorf("without a ticket: %v, %v", page, err)
	}
}
