package access_test

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/config"
)

var campus, outside = netip.MustParseAddr("192.0.2.7"), netip.MustParseAddr("198.51.100.7")

// mirror takes each user's name as their password.
type mirror struct{}

func (mirror) Remembers(string, string) bool    { return false }
func (mirror) Check(user, password string) bool { return user == password }
func (mirror) HasLike(string) bool              { return true }
func (mirror) Stamp(user string) string         { return user }

func newGate() *access.Gate {
	return access.NewGate(access.Config{Authenticator: mirror{}, Now: time.Now})
}

func rules(t *testing.T, text string) *access.Rules {
	news, err := config.ParseNews(text)
	pt.Must(t, err)
	return access.NewRules(news.Access, news.Peers, access.Limits{MaxConnections: 3, MaxConnectionsPerAddress: 2})
}

const campusRules = `
[[access]]
from = ["192.0.2.0/24"]
read = "local.*"

[[access]]
from = ["192.0.2.0/24"]
users = ["alice"]
read = "*"
post = "*"
max_connections = 1
posts_per_hour = 2
`

func want(t *testing.T, err, wanted error) {
	t.Helper()
	if !errors.Is(err, wanted) {
		t.Fatalf("got %v, not %v", err, wanted)
	}
}

func TestOnlyLoopbackIsLetInByDefault(t *testing.T) {
	gate := newGate()
	want(t, gate.Client(campus, rules(t, "")).Admit(t.Context()), access.ErrNoAccess)
	want(t, gate.Client(netip.IPv6Loopback(), rules(t, "")).Admit(t.Context()), nil)
	want(t, gate.Client(outside, rules(t, campusRules)).Admit(t.Context()), access.ErrNoAccess)
}

func TestRightsChangeWithALoginAndWithNewRules(t *testing.T) {
	gate := newGate()
	c := gate.Client(campus, rules(t, campusRules))
	if c.Rights.Read.Match("comp.lang") || !c.CouldLogIn() {
		t.Fatalf("a guest has %+v", c.Rights)
	}
	want(t, c.LogIn(t.Context(), "alice", "alice"), nil)
	if !c.Rights.Post.Match("comp.lang") || c.CouldLogIn() {
		t.Fatalf("alice has %+v", c.Rights)
	}
	trusted := gate.TrustedClient(campus, rules(t, campusRules))
	c.Adopt(rules(t, ""))
	trusted.Adopt(rules(t, ""))
	if !c.Rights.None() || trusted.Rights.None() {
		t.Errorf("with no rules, alice has %+v, and the operator %+v", c.Rights, trusted.Rights)
	}
}

func TestLimitsCountConnectionsUntilTheyLeave(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, r := newGate(), rules(t, campusRules)
		first, second := gate.Client(campus, r), gate.Client(campus, r)
		third := gate.Client(campus, r)
		if !first.TakeRoom() || !second.TakeRoom() || third.TakeRoom() {
			t.Fatal("one address must have two connections")
		}
		third.Leave()
		want(t, first.LogIn(t.Context(), "alice", "alice"), nil)
		want(t, second.LogIn(t.Context(), "alice", "alice"), access.ErrTooManyConnections)
		time.AfterFunc(100*time.Millisecond, first.Leave) // as when a client reconnects at once
		want(t, second.LogIn(t.Context(), "alice", "alice"), nil)
		if gate.Clients() != 1 {
			t.Errorf("%d clients", gate.Clients())
		}
	})
}

func TestAllowancesRunOutAndComeBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newGate().Client(campus, rules(t, campusRules))
		for range 10 {
			want(t, c.LogIn(t.Context(), "alice", "guess"), access.ErrWrongPassword)
		}
		want(t, c.LogIn(t.Context(), "alice", "alice"), access.ErrLockedOut)
		want(t, c.LogIn(t.Context(), "bob", "bob"), nil)
		for i := range 190 {
			want(t, c.LogIn(t.Context(), fmt.Sprint("user", i), "guess"), access.ErrWrongPassword)
		}
		want(t, c.LogIn(t.Context(), "bob", "bob"), access.ErrLockedOut)
		time.Sleep(7 * time.Minute)
		want(t, c.LogIn(t.Context(), "alice", "alice"), nil)

		for i, allowed := range []bool{true, true, false} {
			if c.SpendPost() != allowed {
				t.Fatalf("post %d: allowed is not %v", i+1, allowed)
			}
		}
		time.Sleep(31 * time.Minute)
		if !c.SpendPost() {
			t.Error("half an hour did not earn one of two posts")
		}
	})
}
