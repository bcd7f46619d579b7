package membership

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	callTimeout = 5 * time.Second
	whoTimeout  = 2 * time.Second
)

// network is the calling side of the Ring service.
type network struct{ *Membership }

func (n network) Exchange(ctx context.Context, to, from chord.Node) (chord.Neighbourhood, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	conn, err := n.control.Conn(to)
	if err != nil {
		return chord.Neighbourhood{}, err
	}
	request := &clusterpb.ExchangeRequest{
		Charter:  n.Charter(),
		From:     encodeNode(from),
		Now:      n.config.Now().UnixNano(),
		Software: n.software.own,
		Rests:    n.tellRests(),
	}
	response, err := clusterpb.NewRingClient(conn).Exchange(ctx, request)
	if status.Code(err) == codes.DeadlineExceeded {
		n.noteProblem(to.ID, errors.New("it does not answer"))
		n.control.Drop(to) // TCP could take minutes to retry on it
	}
	if err != nil {
		return chord.Neighbourhood{}, err
	}
	n.noteProblem(to.ID, nil)
	n.merge(response.GetCharter()) // first, since expiry goes on as soon as the clock is confirmed
	n.clocks.observe(to.ID, time.Unix(0, response.GetNow()))
	self, err := decodeNode(response.GetSelf())
	if err != nil {
		return chord.Neighbourhood{}, err
	}
	n.software.hear(self, response.GetSoftware())
	n.hearRests(self, response.GetRests())
	nodes, err := decodeNodes(response.GetNodes())
	n.twins.hear(nodes, from)
	return chord.Neighbourhood{Self: self, Nodes: nodes}, err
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

// askWho returns the run that answers for a node at its address. It changes nothing at either end.
func (m *Membership) askWho(ctx context.Context, pool *transport.Pool, n chord.Node) (chord.Node, error) {
	ctx, cancel := context.WithTimeout(ctx, whoTimeout)
	defer cancel()
	conn, err := pool.Conn(n)
	if err != nil {
		return chord.Node{}, err
	}
	response, err := clusterpb.NewRingClient(conn).Join(ctx, new(clusterpb.JoinRequest))
	if err != nil {
		return chord.Node{}, err
	}
	members, err := decodeNodes(response.GetMembers())
	for _, member := range members {
		if member.ID == n.ID {
			return member, nil
		}
	}
	return chord.Node{}, errors.Join(errors.New("it does not name itself"), err)
}

// server is the answering side of the Ring service.
type server struct {
	clusterpb.UnimplementedRingServer
	*Membership
}

func (s server) Join(ctx context.Context, request *clusterpb.JoinRequest) (*clusterpb.JoinResponse, error) {
	if id := request.GetNodeId(); len(id) == len(chord.NodeID{}) {
		ctx, cancel := context.WithTimeout(ctx, callTimeout/2)
		defer cancel()
		conn, err := s.config.Port.Dial(ctx, transport.RPC, chord.Node{ID: chord.NodeID(id), Addr: request.GetAddr()})
		if err != nil {
			return nil, status.Errorf(codes.FailedPrecondition,
				"the cluster cannot reach this node at %s (%v); check --cluster, --advertise and the firewall", request.GetAddr(), err)
		}
		_ = conn.Close()
	}
	return &clusterpb.JoinResponse{Charter: s.Charter(), Members: encodeMembers(s.ring.Members())}, nil
}

func (s server) Exchange(ctx context.Context, request *clusterpb.ExchangeRequest) (*clusterpb.ExchangeResponse, error) {
	if request.GetCharter().GetClusterId() != s.Charter().GetClusterId() {
		return nil, status.Error(codes.FailedPrecondition, "this node is in another cluster with the same secret")
	}
	from, err := decodeNode(request.GetFrom())
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	s.merge(request.GetCharter())
	s.clocks.observe(from.ID, time.Unix(0, request.GetNow()))
	s.software.hear(from, request.GetSoftware())
	answer := s.ring.HandleExchange(from)
	s.hearRests(from, request.GetRests())
	if err := s.saveFor(ctx, from.ID); err != nil {
		return nil, status.FromContextError(err).Err()
	}
	return &clusterpb.ExchangeResponse{
		Self:     encodeNode(answer.Self),
		Nodes:    encodeNodes(answer.Nodes),
		Charter:  s.Charter(),
		Now:      s.config.Now().UnixNano(),
		Software: s.software.own,
		Rests:    s.tellRests(),
	}, nil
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
