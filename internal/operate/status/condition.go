package status

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/audit"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Register tells other members how a front end is.
func Register(registrar grpc.ServiceRegistrar, news *frontend.Server, auditor *audit.Auditor) {
	clusterpb.RegisterConditionServer(registrar, server{news: news, auditor: auditor})
}

type server struct {
	clusterpb.UnimplementedConditionServer
	news    *frontend.Server
	auditor *audit.Auditor
}

func (s server) Report(context.Context, *clusterpb.ReportRequest) (*clusterpb.ReportResponse, error) {
	behind := s.news.Behind() // first: once it has caught up, only a check made since then counts
	found := s.auditor.Findings()
	report := &clusterpb.ReportResponse{Lost: found.Lost, Unchecked: !found.Checked, Unreachable: found.Unreachable}
	if behind != nil {
		report.Behind = strings.ToValidUTF8(behind.Error(), "?")
	}
	for _, id := range s.news.Owed() {
		report.Owed = append(report.Owed, id[:])
	}
	return report, nil
}

// askCondition fills in how a front end is, and returns the IDs of those that it owes articles. One of the first release cannot tell.
func (r *Reporter) askCondition(ctx context.Context, n chord.Node, s *admin.NodeStatus) (owed [][]byte, answered bool) {
	report, err := r.report(ctx, n)
	s.Behind = article.OneLine(report.GetBehind())
	s.Lost = report.GetLost()
	s.Unreachable = report.GetUnreachable()
	s.Unconfirmed = report.GetUnchecked()
	return report.GetOwed(), err == nil || status.Code(err) == codes.Unimplemented
}

// noteDebts counts a front end as behind if another says so.
func noteDebts(answers []answer) {
	for i := range answers {
		a := &answers[i]
		isIt := func(id []byte) bool { return bytes.Equal(id, a.ID[:]) }
		debtor := slices.IndexFunc(answers, func(other answer) bool { return slices.ContainsFunc(other.owed, isIt) })
		if debtor >= 0 && a.State == admin.Up && a.Behind == "" {
			a.Behind = answers[debtor].Name + " has yet to bring it up to date"
		}
	}
}

func (r *Reporter) report(ctx context.Context, n chord.Node) (*clusterpb.ReportResponse, error) {
	if n.ID == r.Members.Ring().Self().ID {
		return server{news: r.News, auditor: r.Auditor}.Report(ctx, nil)
	}
	conn, err := r.Members.Connect(n)
	if err != nil {
		return nil, err
	}
	return clusterpb.NewConditionClient(conn).Report(ctx, new(clusterpb.ReportRequest))
}
