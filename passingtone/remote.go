package passingtone

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// callTimeout leaves time for the refresh of a large tree.
const callTimeout = 2 * time.Minute

var errMalformed = errors.New("a maintenance message is malformed")

// A remote is another node's Maintenance and Custody services. It is a merkle.Source.
type remote struct {
	m    *Maintainer
	node chord.Node
}

type clients struct {
	clusterpb.MaintenanceClient
	clusterpb.CustodyClient
}

// call runs one RPC, given as a method expression of clients.
func call[Request, Response any](ctx context.Context, r remote,
	method func(clients, context.Context, *Request, ...grpc.CallOption) (*Response, error), request *Request,
) (*Response, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	conn, err := r.m.config.Connect(r.node)
	if err != nil {
		return nil, err
	}
	return method(clients{clusterpb.NewMaintenanceClient(conn), clusterpb.NewCustodyClient(conn)}, ctx, request)
}

func (r remote) Fingerprints(ctx context.Context, q merkle.Question) ([]merkle.Fingerprint, error) {
	request := &clusterpb.SummarizeRequest{Ranges: encodeRanges(q.Ranges), Split: q.Split, Refresh: q.Refresh}
	response, err := call(ctx, r, clients.Summarize, request)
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
	response, err := call(ctx, r, clients.List, &clusterpb.ListRequest{Ranges: encodeRanges(ranges), Limit: uint32(limit)})
	if err != nil {
		return nil, err
	}
	return decodeEntries(response.GetKeys(), response.GetExpiries())
}

// vouch returns the node's answer for each entry. One of an older release vouches for nothing.
func (r remote) vouch(ctx context.Context, entries []merkle.Entry, glance bool) ([]bool, error) {
	request := &clusterpb.VouchRequest{Glance: glance}
	request.Keys, request.Expiries = encodeEntries(entries)
	response, err := call(ctx, r, clients.Vouch, request)
	switch {
	case status.Code(err) == codes.Unimplemented:
		return make([]bool, len(entries)), nil
	case err == nil && len(response.GetVouched()) != len(entries):
		return nil, errMalformed
	}
	return response.GetVouched(), err
}

// awaitDrops has nothing to wait for at a node of an older release, which never drops a copy.
func (r remote) awaitDrops(ctx context.Context) (*clusterpb.AwaitDropsResponse, error) {
	response, err := call(ctx, r, clients.AwaitDrops, new(clusterpb.AwaitDropsRequest))
	if status.Code(err) == codes.Unimplemented {
		return new(clusterpb.AwaitDropsResponse), nil
	}
	return response, err
}

func (r remote) offer(ctx context.Context, unproved uint64) error {
	self := r.m.config.Ring.Self().ID
	_, err := call(ctx, r, clients.Offer, &clusterpb.OfferRequest{NodeId: self[:], Situation: unproved})
	return err
}

// recheck leaves a node of an older release to its next round.
func (r remote) recheck(ctx context.Context) error {
	_, err := call(ctx, r, clients.Recheck, new(clusterpb.RecheckRequest))
	if err == nil || status.Code(err) == codes.Unimplemented {
		return nil
	}
	return fmt.Errorf("cannot tell %s of new copies: %w", r.node.Name(), err)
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
	p, err := call(ctx, remote{m, n}, clients.Progress, new(clusterpb.ProgressRequest))
	return Progress{
		Backlog:           p.GetBacklog(),
		Repaired:          p.GetRepaired(),
		RepairedBytes:     p.GetRepairedBytes(),
		Rounds:            p.GetRounds(),
		Trouble:           p.GetTrouble(),
		Spares:            p.GetSpares(),
		SpareBytes:        p.GetSpareBytes(),
		CompactionTrouble: p.GetCompactionTrouble(),
		DiskFull:          p.GetDiskFull(),
		Unmended:          p.GetUnmended(),
		Proves:            p.GetProof() != nil,
		Proof:             Proof{Situation: p.GetProof().GetSituation(), Doubts: p.GetProof().GetDoubts()},
	}, err
}
