package restamp

import (
	"context"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// pageSize is the changes in one reply. Puts wait while a store takes them.
const pageSize = 4096

var (
	// A node of the first release can only have joined after the order, so it has nothing to restamp.
	errFirstRelease = errors.New("its release does not restamp")
	errMalformed    = status.Error(codes.InvalidArgument, "the message is malformed")
)

// A caller asks members, this node among them.
type caller struct {
	members *membership.Membership
	own     server
}

func (c caller) client(n chord.Node) (clusterpb.RestampsClient, error) {
	if n.ID == c.members.Ring().Self().ID {
		return ownClient{c.own}, nil
	}
	conn, err := c.members.Connect(n)
	return clusterpb.NewRestampsClient(conn), err
}

// An ownClient calls this node without the network, since its advertised address may not lead back to it.
type ownClient struct{ server server }

func (c ownClient) Changes(ctx context.Context, request *clusterpb.ChangesRequest, _ ...grpc.CallOption) (*clusterpb.ChangesResponse, error) {
	return c.server.Changes(ctx, request)
}

func (c ownClient) Standing(ctx context.Context, request *clusterpb.StandingRequest, _ ...grpc.CallOption) (*clusterpb.StandingResponse, error) {
	return c.server.Standing(ctx, request)
}

// A page is the next part of a change list.
type page struct {
	ready   bool
	changes []merkle.Entry
	reached frontend.ChangeCursor
}

func (c caller) changes(ctx context.Context, from chord.Node, edition uint64, after frontend.ChangeCursor) (page, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	client, err := c.client(from)
	if err != nil {
		return page{}, err
	}
	response, err := client.Changes(ctx, &clusterpb.ChangesRequest{Edition: edition, After: encodeCursor(after)})
	if err != nil {
		return page{}, explain(err)
	}
	p := page{ready: response.GetReady(), reached: decodeCursor(response.GetReached())}
	for i, key := range response.GetKeys() {
		if len(key) != len(chord.ID{}) || i >= len(response.GetExpiries()) {
			return page{}, errMalformed
		}
		p.changes = append(p.changes, merkle.Entry{Key: chord.ID(key), Expiry: merkle.Expiry(response.GetExpiries()[i])})
	}
	return p, nil
}

// A standing is how far a node has come.
type standing struct{ applied, settled bool }

func (c caller) standing(ctx context.Context, of chord.Node, edition uint64) (standing, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	client, err := c.client(of)
	if err != nil {
		return standing{}, err
	}
	response, err := client.Standing(ctx, &clusterpb.StandingRequest{Edition: edition})
	return standing{response.GetApplied(), response.GetSettled()}, explain(err)
}

func explain(err error) error {
	if status.Code(err) == codes.Unimplemented {
		return errFirstRelease
	}
	return err
}

// Register serves the Restamps service.
func (r *Restamper) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterRestampsServer(registrar, server{r: r})
}

type server struct {
	clusterpb.UnimplementedRestampsServer
	r *Restamper
}

func (s server) Changes(_ context.Context, request *clusterpb.ChangesRequest) (*clusterpb.ChangesResponse, error) {
	news := s.r.config.News
	if news == nil || !news.ChangesComplete(request.GetEdition()) {
		return new(clusterpb.ChangesResponse), nil
	}
	changes, reached, err := news.Changes(decodeCursor(request.GetAfter()), pageSize)
	response := &clusterpb.ChangesResponse{Ready: true, Reached: encodeCursor(reached)}
	for _, change := range changes {
		response.Keys = append(response.Keys, change.Key[:])
		response.Expiries = append(response.Expiries, int64(change.Expiry))
	}
	return response, err
}

func (s server) Standing(_ context.Context, request *clusterpb.StandingRequest) (*clusterpb.StandingResponse, error) {
	edition := request.GetEdition()
	return &clusterpb.StandingResponse{Applied: s.r.applied(edition), Settled: s.r.taker.settled(edition)}, nil
}

func encodeCursor(c frontend.ChangeCursor) *clusterpb.ChangeCursor {
	return &clusterpb.ChangeCursor{Log: c.Log, Sequence: c.Sequence}
}

func decodeCursor(c *clusterpb.ChangeCursor) frontend.ChangeCursor {
	return frontend.ChangeCursor{Log: c.GetLog(), Sequence: c.GetSequence()}
}
