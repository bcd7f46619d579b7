package membership

import (
	"cmp"
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const callTimeout = 5 * time.Second

// network is the calling side of the Ring service.
type network struct{ *Membership }

func (n network) Exchange(ctx context.Context, to, from chord.Node) (chord.Neighbourhood, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	conn, err := n.control.Conn(to)
	if err != nil {
		return chord.Neighbourhood{}, err
	}
	response, err := clusterpb.NewRingClient(conn).Exchange(ctx, &clusterpb.ExchangeRequest{Charter: n.config.Charter, From: encodeNode(from)})
	if err != nil {
		n.config.Log.Debug("a node does not answer", "node", to.Name(), "err", err)
		return chord.Neighbourhood{}, err
	}
	self, selfErr := decodeNode(response.GetSelf())
	nodes, err := decodeNodes(response.GetNodes())
	return chord.Neighbourhood{Self: self, Nodes: nodes}, cmp.Or(selfErr, err)
}

func (n network) Route(ctx context.Context, to chord.Node, key chord.ID, avoid []chord.NodeID) (step chord.Step, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	conn, err := n.control.Conn(to)
	if err != nil {
		return step, err
	}
	request := &clusterpb.RouteRequest{Key: key[:]}
	for _, id := range avoid {
		request.Avoid = append(request.Avoid, id[:])
	}
	response, err := clusterpb.NewRingClient(conn).Route(ctx, request)
	switch {
	case err != nil:
	case response.GetCloser() != nil:
		step.Closer = new(chord.Node)
		*step.Closer, err = decodeNode(response.GetCloser())
	default:
		step.Successors, err = decodeNodes(response.GetSuccessors())
	}
	return step, err
}

// server is the answering side of the Ring service.
type server struct {
	clusterpb.UnimplementedRingServer
	*Membership
}

func (s server) Join(context.Context, *clusterpb.JoinRequest) (*clusterpb.JoinResponse, error) {
	return &clusterpb.JoinResponse{Charter: s.config.Charter, Members: encodeMembers(s.ring.Members())}, nil
}

func (s server) Exchange(_ context.Context, request *clusterpb.ExchangeRequest) (*clusterpb.ExchangeResponse, error) {
	if request.GetCharter().GetClusterId() != s.config.Charter.GetClusterId() {
		return nil, status.Error(codes.FailedPrecondition, "this node is in another cluster with the same secret")
	}
	from, err := decodeNode(request.GetFrom())
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	answer := s.ring.HandleExchange(from)
	// The caller may take articles as soon as it is answered. A node that then
	// crashed and forgot it would think that fewer copies are enough.
	s.save()
	return &clusterpb.ExchangeResponse{Self: encodeNode(answer.Self), Nodes: encodeNodes(answer.Nodes)}, nil
}

func (s server) Route(_ context.Context, request *clusterpb.RouteRequest) (*clusterpb.RouteResponse, error) {
	if len(request.GetKey()) != len(chord.ID{}) {
		return nil, status.Error(codes.InvalidArgument, "the key is malformed")
	}
	var avoid []chord.NodeID
	for _, id := range request.GetAvoid() {
		if len(id) == len(chord.NodeID{}) {
			avoid = append(avoid, chord.NodeID(id))
		}
	}
	step := s.ring.HandleRoute(chord.ID(request.GetKey()), avoid)
	if step.Closer != nil {
		return &clusterpb.RouteResponse{Closer: encodeNode(*step.Closer)}, nil
	}
	return &clusterpb.RouteResponse{Successors: encodeNodes(step.Successors)}, nil
}
