package passingtone

import (
	"context"
	"strings"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// maxListed keeps a reply within gRPC's limit.
const maxListed = 1 << 16

// Register serves this node's tree, if it has one, to other nodes.
func (m *Maintainer) Register(registrar grpc.ServiceRegistrar) {
	if m.local != nil {
		clusterpb.RegisterMaintenanceServer(registrar, server{m: m})
		clusterpb.RegisterCustodyServer(registrar, server{m: m})
	}
}

type server struct {
	clusterpb.UnimplementedMaintenanceServer
	clusterpb.UnimplementedCustodyServer
	m *Maintainer
}

func (s server) Summarize(ctx context.Context, request *clusterpb.SummarizeRequest) (*clusterpb.SummarizeResponse, error) {
	ranges, err := decodeRanges(request.GetRanges())
	if err != nil {
		return nil, err
	}
	prints, err := s.m.local.Fingerprints(ctx, merkle.Question{Ranges: ranges, Split: request.GetSplit(), Refresh: request.GetRefresh()})
	response := new(clusterpb.SummarizeResponse)
	for _, p := range prints {
		response.Counts = append(response.Counts, p.Count)
		response.Sums = append(response.Sums, p.Sum)
	}
	return response, err
}

func (s server) List(ctx context.Context, request *clusterpb.ListRequest) (*clusterpb.ListResponse, error) {
	ranges, err := decodeRanges(request.GetRanges())
	if err != nil || request.GetLimit() > maxListed {
		return nil, errMalformed
	}
	entries, err := s.m.local.List(ctx, ranges, int(request.GetLimit()))
	response := new(clusterpb.ListResponse)
	response.Keys, response.Expiries = encodeEntries(entries)
	return response, err
}

func (s server) Offer(_ context.Context, request *clusterpb.OfferRequest) (*clusterpb.OfferResponse, error) {
	if len(request.GetNodeId()) != len(chord.NodeID{}) {
		return nil, errMalformed
	}
	s.m.inbox.add(chord.NodeID(request.GetNodeId()), request.GetSituation())
	if request.GetSituation() != 0 { // after the offer, so that no round can restore the proof without it
		s.m.prover.doubt()
	}
	s.m.Wake()
	return new(clusterpb.OfferResponse), nil
}

func (s server) Recheck(context.Context, *clusterpb.RecheckRequest) (*clusterpb.RecheckResponse, error) {
	s.m.prover.doubt()
	if s.m.progress().Trouble == "" { // a round that has failed is tried again at its own pace
		s.m.Wake()
	}
	return new(clusterpb.RecheckResponse), nil
}

func (s server) Progress(context.Context, *clusterpb.ProgressRequest) (*clusterpb.ProgressResponse, error) {
	p := s.m.progress()
	return &clusterpb.ProgressResponse{
		Backlog:           p.Backlog,
		Repaired:          p.Repaired,
		RepairedBytes:     p.RepairedBytes,
		Rounds:            p.Rounds,
		Trouble:           strings.ToValidUTF8(p.Trouble, "?"),
		Spares:            p.Spares,
		SpareBytes:        p.SpareBytes,
		CompactionTrouble: strings.ToValidUTF8(p.CompactionTrouble, "?"),
		DiskFull:          p.DiskFull,
		Unmended:          p.Unmended,
		Proof:             &clusterpb.Proof{Situation: p.Proof.Situation, Doubts: p.Proof.Doubts},
	}, nil
}

func (s server) Vouch(_ context.Context, request *clusterpb.VouchRequest) (*clusterpb.VouchResponse, error) {
	entries, err := decodeEntries(request.GetKeys(), request.GetExpiries())
	if err != nil {
		return nil, err
	}
	response := new(clusterpb.VouchResponse)
	switch {
	case s.draining():
		response.Vouched = make([]bool, len(entries))
	case request.GetGlance():
		response.Vouched, err = s.m.config.Store.Holds(entries)
	default:
		response.Vouched, err = s.m.config.Store.Vouch(entries)
	}
	return response, err
}

func (s server) AwaitDrops(ctx context.Context, _ *clusterpb.AwaitDropsRequest) (*clusterpb.AwaitDropsResponse, error) {
	err := s.m.config.Store.AwaitDrops(ctx)
	return &clusterpb.AwaitDropsResponse{Draining: s.draining(), Full: s.m.full.Load()}, err
}

func (s server) draining() bool { return s.m.config.Ring.Self().Points == 0 }
