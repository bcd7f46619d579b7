package passingtone

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// callTimeout leaves time for the refresh of a large tree.
const callTimeout = 2 * time.Minute

var errMalformed = errors.New("a maintenance message is malformed")

// A remote is another node's Maintenance service. It is a merkle.Source.
type remote struct {
	m    *Maintainer
	node chord.Node
}

// call runs one RPC, given as a method expression of the client.
func call[Request, Response any](ctx context.Context, r remote,
	method func(clusterpb.MaintenanceClient, context.Context, *Request, ...grpc.CallOption) (*Response, error), request *Request,
) (*Response, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	conn, err := r.m.config.Connect(r.node)
	if err != nil {
		return nil, err
	}
	return method(clusterpb.NewMaintenanceClient(conn), ctx, request)
}

func (r remote) Fingerprints(ctx context.Context, q merkle.Question) ([]merkle.Fingerprint, error) {
	request := &clusterpb.SummarizeRequest{Ranges: encodeRanges(q.Ranges), Split: q.Split, Refresh: q.Refresh}
	response, err := call(ctx, r, clusterpb.MaintenanceClient.Summarize, request)
	if len(response.GetCounts()) != len(response.GetSums()) {
		return nil, errMalformed
	}
	prints := make([]merkle.Fingerprint, len(response.GetCounts()))
	for i := range prints {
		prints[i] = merkle.Fingerprint{Count: response.GetCounts()[i], Sum: response.GetSums()[i]}
	}
	return prints, err
}

func (r remote) List(ctx context.Context, ranges []merkle.Range, limit int) ([]merkle.Entry, error) {
	response, err := call(ctx, r, clusterpb.MaintenanceClient.List, &clusterpb.ListRequest{Ranges: encodeRanges(ranges), Limit: uint32(limit)})
	const keySize = len(chord.ID{})
	if len(response.GetKeys()) != keySize*len(response.GetExpiries()) {
		return nil, errMalformed
	}
	entries := make([]merkle.Entry, len(response.GetExpiries()))
	for i, expiry := range response.GetExpiries() {
		entries[i] = merkle.Entry{Key: chord.ID(response.GetKeys()[i*keySize:]), Expiry: merkle.Expiry(expiry)}
	}
	return entries, err
}

func (r remote) offer(ctx context.Context) error {
	self := r.m.config.Ring.Self().ID
	_, err := call(ctx, r, clusterpb.MaintenanceClient.Offer, &clusterpb.OfferRequest{NodeId: self[:]})
	return err
}

// lacks returns how many of the entries the node does not hold.
func (r remote) lacks(ctx context.Context, entries []merkle.Entry) (int64, error) {
	keys := make([]chord.ID, len(entries))
	for i, e := range entries {
		keys[i] = e.Key
	}
	held, err := r.m.config.DHT.Count(ctx, r.node, keys...)
	return int64(len(keys) - held), err
}

// Progress asks a storage node how its maintenance is going.
func (m *Maintainer) Progress(ctx context.Context, n chord.Node) (Progress, error) {
	if n.ID == m.config.Ring.Self().ID {
		return m.progress(), nil
	}
	p, err := call(ctx, remote{m, n}, clusterpb.MaintenanceClient.Progress, new(clusterpb.ProgressRequest))
	return Progress{
		Backlog:       p.GetBacklog(),
		Repaired:      p.GetRepaired(),
		RepairedBytes: p.GetRepairedBytes(),
		Rounds:        p.GetRounds(),
		Trouble:       p.GetTrouble(),
	}, err
}

func encodeRanges(ranges []merkle.Range) []*clusterpb.Range {
	encoded := make([]*clusterpb.Range, len(ranges))
	for i, r := range ranges {
		encoded[i] = &clusterpb.Range{First: r.First[:], Last: r.Last[:]}
	}
	return encoded
}

func decodeRanges(encoded []*clusterpb.Range) ([]merkle.Range, error) {
	ranges := make([]merkle.Range, len(encoded))
	for i, r := range encoded {
		if len(r.GetFirst()) != len(chord.ID{}) || len(r.GetLast()) != len(chord.ID{}) {
			return nil, errMalformed
		}
		ranges[i] = merkle.Range{First: chord.ID(r.GetFirst()), Last: chord.ID(r.GetLast())}
	}
	return ranges, nil
}
