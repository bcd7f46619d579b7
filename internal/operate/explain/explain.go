// Package explain tells what has happened to an article, anywhere in the cluster.
//
// Each node puts into words what its journal and its index know, in answer.go. The node that
// the operator has asked puts those in order, and adds where the copies are.
package explain

import (
	"context"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/news/journal"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/locate"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// patience is for a node to read its whole journal from a slow disk.
const patience = 20 * time.Second

// An Explainer answers "usenetdht explain" at one node, and the same question from other nodes.
type Explainer struct {
	Members *membership.Membership
	Journal *journal.Journal
	News    *frontend.Server // nil without that role
	DHT     *dhash.DHT
	Now     func() time.Time
}

// Register answers other members.
func (x Explainer) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterJournalsServer(registrar, x.teller())
}

func (x Explainer) teller() teller {
	return teller{site: x.Members.Ring().Self().Site, journal: x.Journal, news: x.News}
}

type answer struct {
	*clusterpb.TellResponse
	err error
}

// Explain asks every member.
func (x Explainer) Explain(ctx context.Context, id string) admin.Story {
	members := membership.BySite(x.Members.Ring())
	answers := membership.AskEachWithin(ctx, patience, members, func(ctx context.Context, m chord.Member) answer {
		response, err := x.ask(ctx, m, id)
		return answer{response, err}
	})
	s := story{Story: admin.Story{MessageID: id}, now: x.Now().UTC()}
	for i, a := range answers {
		s.hear(members[i].Name(), a)
	}
	if i := slices.IndexFunc(answers, func(a answer) bool { return len(a.GetKey()) == len(chord.ID{}) }); i >= 0 {
		s.addEntry(members[i].Name(), answers[i].TellResponse)
		s.addCopies(members[i].Name(), locate.Copies(ctx, x.Members.Ring(), x.DHT, chord.ID(answers[i].GetKey())))
	}
	return s.inOrder()
}

func (x Explainer) ask(ctx context.Context, m chord.Member, id string) (*clusterpb.TellResponse, error) {
	self := x.Members.Ring().Self()
	request := &clusterpb.TellRequest{MessageId: []byte(id), Site: self.Site}
	switch {
	case m.ID == self.ID:
		return x.teller().Tell(ctx, request)
	case !m.Up:
		return nil, status.Error(codes.Unavailable, "it is down")
	}
	conn, err := x.Members.Connect(m.Node)
	if err != nil {
		return nil, err
	}
	return clusterpb.NewJournalsClient(conn).Tell(ctx, request)
}
