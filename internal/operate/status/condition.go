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
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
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

func (s server) Report(ctx context.Context, request *clusterpb.ReportRequest) (*clusterpb.ReportResponse, error) {
	behind := s.news.Behind() // first: once it has caught up, only a check made since then counts
	found := s.auditor.Findings()
	report := &clusterpb.ReportResponse{Lost: found.Lost, Unchecked: !found.Checked, Unreachable: found.Unreachable, AuditedDamage: found.Damage}
	if behind != nil {
		report.Behind = strings.ToValidUTF8(behind.Error(), "?")
	}
	owed := s.news.Owed()
	if request.GetFlush() {
		owed = s.news.Flush(ctx)
	}
	for _, id := range owed {
		report.Owed = append(report.Owed, id[:])
	}
	return report, nil
}

// askCondition fills in how a front end is.
func (r *Reporter) askCondition(ctx context.Context, n chord.Node, s *admin.NodeStatus) (report *clusterpb.ReportResponse, up bool) {
	report, err := r.report(ctx, n, new(clusterpb.ReportRequest))
	s.Behind = article.OneLine(report.GetBehind())
	s.Lost = report.GetLost()
	s.Unreachable = report.GetUnreachable()
	s.Unconfirmed = report.GetUnchecked()
	return report, answered(err)
}

// followFlood has the announcements that are on their way arrive, or else be noted as owed.
//
// Each round moves them one hop, since a front end is asked only after its senders have flushed.
// Among n front ends the flood takes log n hops. Once any is down or behind, there is nothing left to prove.
func (r *Reporter) followFlood(ctx context.Context, members []chord.Member, answers []answer) {
	var frontEnds []chord.Member
	var theirs []*answer
	for i, m := range members {
		if m.Frontend {
			frontEnds = append(frontEnds, m)
			theirs = append(theirs, &answers[i])
		}
	}
	behind := func(a *answer) bool { return a.State != admin.Up || a.Behind != "" || len(a.report.GetOwed()) > 0 }
	for reach := 2; reach <= len(frontEnds) && !slices.ContainsFunc(theirs, behind); reach *= 2 {
		reports := membership.AskEach(ctx, frontEnds, r.askToFlush)
		for i, a := range theirs {
			a.Behind = article.OneLine(reports[i].GetBehind())
			a.report = reports[i]
		}
	}
}

func (r *Reporter) askToFlush(ctx context.Context, m chord.Member) *clusterpb.ReportResponse {
	report, err := r.report(ctx, m.Node, &clusterpb.ReportRequest{Flush: true})
	if !answered(err) {
		return &clusterpb.ReportResponse{Behind: "it did not say in time whether it has passed its articles on"}
	}
	return report
}

// answered takes silence for an answer only from a front end of the first release, which cannot tell.
func answered(err error) bool { return err == nil || status.Code(err) == codes.Unimplemented }

// noteDebts counts a front end as behind if another says so.
func noteDebts(answers []answer) {
	for i := range answers {
		a := &answers[i]
		isIt := func(id []byte) bool { return bytes.Equal(id, a.ID[:]) }
		debtor := slices.IndexFunc(answers, func(other answer) bool { return slices.ContainsFunc(other.report.GetOwed(), isIt) })
		if debtor >= 0 && a.State == admin.Up && a.Behind == "" {
			a.Behind = answers[debtor].Name + " has yet to bring it up to date"
		}
	}
}

// noteUnauditedDamage holds a front end's findings back if a store has dropped a damaged object
// since, and still lacks it. Repair cannot tell whether that was the last copy.
func noteUnauditedDamage(answers []answer) {
	var damage uint64
	for _, a := range answers {
		if a.progress != nil {
			damage += a.progress.Unmended
		}
	}
	for i, a := range answers {
		if damage != 0 && a.report != nil && a.report.GetAuditedDamage() != damage {
			answers[i].Unconfirmed = true
		}
	}
}

func (r *Reporter) report(ctx context.Context, n chord.Node, request *clusterpb.ReportRequest) (*clusterpb.ReportResponse, error) {
	if n.ID == r.Members.Ring().Self().ID {
		return server{news: r.News, auditor: r.Auditor}.Report(ctx, request)
	}
	conn, err := r.Members.Connect(n)
	if err != nil {
		return nil, err
	}
	return clusterpb.NewConditionClient(conn).Report(ctx, request)
}
