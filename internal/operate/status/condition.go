package status

import (
	"context"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Register tells other members how a front end is.
func Register(registrar grpc.ServiceRegistrar, news *frontend.Server) {
	clusterpb.RegisterConditionServer(registrar, server{news: news})
}

type server struct {
	clusterpb.UnimplementedConditionServer
	news *frontend.Server
}

func (s server) Report(context.Context, *clusterpb.ReportRequest) (*clusterpb.ReportResponse, error) {
	return &clusterpb.ReportResponse{Behind: whyBehind(s.news)}, nil
}

func whyBehind(news *frontend.Server) string {
	if err := news.Behind(); err != nil {
		return strings.ToValidUTF8(err.Error(), "?")
	}
	return ""
}

// askBehind returns why a front end may lack articles, or "". One of the first release cannot tell.
func (r *Reporter) askBehind(ctx context.Context, n chord.Node) (why string, answered bool) {
	if n.ID == r.Members.Ring().Self().ID {
		return whyBehind(r.News), true
	}
	conn, err := r.Members.Connect(n)
	if err != nil {
		return "", false
	}
	report, err := clusterpb.NewConditionClient(conn).Report(ctx, new(clusterpb.ReportRequest))
	return article.OneLine(report.GetBehind()), err == nil || status.Code(err) == codes.Unimplemented
}
