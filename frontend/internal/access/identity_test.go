package access_test

import (
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
)

func TestALoginIsResumedUntilItsAccountChanges(t *testing.T) {
	users, err := access.OpenUsers(vfs.NewMem(), "news/users.json", time.Now)
	pt.Must(t, err)
	pt.Must(t, users.SetPassword("alice", "sesame", true))
	gate := access.NewGate(access.Config{Authenticator: users, Now: time.Now})
	first := gate.Client(campus, rules(t, campusRules))
	want(t, first.Resume(t.Context(), first.Identity()), access.ErrWrongPassword)
	want(t, first.LogIn(t.Context(), "alice", "sesame"), nil)
	first.Leave()

	later := gate.Client(campus, rules(t, campusRules))
	want(t, later.Resume(t.Context(), first.Identity()), nil)
	if later.User != "alice" || !later.Rights.Post.Match("comp.lang") {
		t.Errorf("%q has %+v", later.User, later.Rights)
	}
	pt.Must(t, users.SetPassword("alice", "another", false))
	want(t, later.Resume(t.Context(), first.Identity()), access.ErrWrongPassword)
	pt.Must(t, users.Remove("alice"))
	want(t, later.Resume(t.Context(), first.Identity()), access.ErrWrongPassword)
}
