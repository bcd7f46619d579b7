package access_test

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/external"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

const bobsProgram = `
auth_timeout = "1m"
auth_program = "/bin/sh"
auth_args = ["-c", "case $(cat) in *bob*right*) echo User:bob;; *alias*) echo User:alice;; *down*) exit 75;; *) exit 1;; esac"]
`

func TestOnlyAUsersNameIsRecordedAndTroubleIsNoFailure(t *testing.T) {
	users, err := access.OpenUsers(vfs.NewMem(), "news/users.json", time.Now)
	pt.Must(t, err)
	pt.Must(t, users.SetPassword("alice", "sesame", true))
	var logged strings.Builder
	var noted []string
	log := work.NewLog(slog.New(slog.NewTextHandler(&logged, nil)))
	log.Note = func(e journal.Event) {
		noted = append(noted, string(e.Kind)+" "+e.User)
		if strings.Contains(e.Detail, "alice") { // the dashboard shows it
			t.Errorf("a user is named in %q", e.Detail)
		}
	}
	gate := access.NewGate(access.Config{Authenticator: users, Now: time.Now, Log: log})
	r := rulesWithSources(t, bobsProgram)

	for _, attempt := range []string{"sesame alice", "alice wrong", "bob right", "bob wrong", "bob down", "sesame down", "alias any"} {
		user, password, _ := strings.Cut(attempt, " ")
		_ = gate.Client(campus, r).LogIn(t.Context(), user, password) // the events tell how it went
	}
	wanted := []string{"login-failed ", "login-failed alice", "login bob", "login-failed bob", "login-deferred bob", "login-deferred ", "login-failed alias"}
	if !slices.Equal(noted, wanted) || strings.Contains(logged.String(), "sesame") {
		t.Errorf("the journal has %q, and the log:\n%s", noted, &logged)
	}
}

func rulesWithSources(t *testing.T, text string) *access.Rules {
	news, err := config.ParseNews(text)
	pt.Must(t, err)
	sources, err := external.Read(news.Logins, news.Access)
	pt.Must(t, err)
	group, log := pt.Work(t)
	keeper := access.Keeper{Work: group, Now: time.Now, Log: log.Logger}
	return keeper.Adopt(&news, sources)
}
