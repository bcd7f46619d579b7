package demo_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/node"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/demo"
)

func TestAReplyInOneTabShowsInTheOther(t *testing.T) {
	cluster, err := demo.Start(t.Context(), 2, node.Options{Log: slog.New(slog.DiscardHandler)})
	tc.Must(t, err)
	t.Cleanup(func() { tc.Must(t, cluster.Close(context.WithoutCancel(t.Context()))) })
	first := tc.Browse(t, "http://"+cluster.Sites[0].Addrs().Web)
	second := tc.Browse(t, "http://"+cluster.Sites[1].Addrs().Web)
	welcome := strings.Trim(demo.WelcomeID, "<>")

	form := second.Get("/m/" + welcome + "/reply").Want(200).Form()
	second.Send("/post", form, "address", "new@example.org", "text", "Hello from the second tab.").Want(200)
	tc.Await(t, "the first site has the reply", func() bool { return strings.Contains(first.Get("/t/"+welcome).Body, "second tab") })
	first.LogIn(demo.Account, demo.Account).Want(200, "Log out")
}
