package takedown

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	fetchInterval  = 30 * time.Second
	fetchTimeout   = 10 * time.Second
	enforceTimeout = 2 * time.Minute
	ordersPerCall  = 1000
)

// issue stores new orders, and has them carried out at every member that is up.
//
// It takes two rounds. The first brings out the keys of the articles, which perhaps only
// another front end knows. The second sends every order about those articles, old or new.
// So a member that confirms it has had the keys, and has erased its copies.
func (e *Enforcer) issue(ctx context.Context, orders []Order) ([]Outcome, error) {
	if err := e.record(orders); err != nil {
		return nil, err
	}
	e.push(ctx, orders)
	e.fetch(ctx)
	return e.push(ctx, e.ledger.aboutSameArticles(orders)), nil
}

func (e *Enforcer) push(ctx context.Context, orders []Order) []Outcome {
	ctx, cancel := context.WithTimeout(ctx, enforceTimeout)
	defer cancel()
	members := e.config.Ring.Members()
	outcomes := make([]Outcome, len(members))
	var calls sync.WaitGroup
	for i, m := range members {
		calls.Go(func() {
			outcomes[i].Node = m.Name()
			if err := e.pushTo(ctx, m, orders); err != nil {
				outcomes[i].Failure = status.Convert(err).Message()
			}
		})
	}
	calls.Wait()
	return outcomes
}

func (e *Enforcer) pushTo(ctx context.Context, m chord.Member, orders []Order) error {
	switch {
	case m.ID == e.config.Ring.Self().ID:
		return e.enforce(nil)
	case !m.Up:
		return errors.New("it is down")
	}
	conn, err := e.config.Connect(m.Node)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(orders, ordersPerCall) {
		request := new(clusterpb.EnforceRequest)
		for _, o := range some {
			request.Orders = append(request.Orders, encode(o))
		}
		if _, err := clusterpb.NewTakedownsClient(conn).Enforce(ctx, request); err != nil {
			return err
		}
	}
	return nil
}

// fetch carries out the orders that any member which is up has and this node lacks.
func (e *Enforcer) fetch(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	var calls sync.WaitGroup
	for _, m := range e.config.Ring.Members() {
		if m.Up && m.ID != e.config.Ring.Self().ID {
			calls.Go(func() { _ = e.enforce(e.fetchFrom(ctx, m.Node)) }) // Trouble has it
		}
	}
	calls.Wait()
	_ = e.enforce(nil)
}

// fetchFrom returns what it could get; the next round asks again.
func (e *Enforcer) fetchFrom(ctx context.Context, n chord.Node) (orders []Order) {
	conn, err := e.config.Connect(n)
	if err != nil {
		return nil
	}
	_, sum := e.ledger.all()
	stream, err := clusterpb.NewTakedownsClient(conn).Orders(ctx, &clusterpb.OrdersRequest{Digest: sum[:]})
	if err != nil {
		return nil
	}
	for {
		o, err := stream.Recv()
		if err != nil {
			return orders
		}
		orders = append(orders, decode(o))
	}
}

// CatchUp fetches the orders that this node has missed, and carries them out. The function
// that it returns fetches again from time to time, and when the members change, until ctx ends.
func (e *Enforcer) CatchUp(ctx context.Context) (keepUp func()) {
	changed := e.config.Ring.Changed() // before each fetch, so that no change is missed
	e.fetch(ctx)
	return func() {
		for {
			select {
			case <-changed:
			case <-time.After(fetchInterval):
			case <-ctx.Done():
				return
			}
			changed = e.config.Ring.Changed()
			e.fetch(ctx)
		}
	}
}

// Register serves the Takedowns service.
func (e *Enforcer) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterTakedownsServer(registrar, server{enforcer: e})
}

type server struct {
	clusterpb.UnimplementedTakedownsServer
	enforcer *Enforcer
}

func (s server) Enforce(_ context.Context, request *clusterpb.EnforceRequest) (*clusterpb.EnforceResponse, error) {
	var orders []Order
	for _, o := range request.GetOrders() {
		orders = append(orders, decode(o))
	}
	return new(clusterpb.EnforceResponse), s.enforcer.enforce(orders)
}

func (s server) Orders(request *clusterpb.OrdersRequest, stream grpc.ServerStreamingServer[clusterpb.Order]) error {
	orders, sum := s.enforcer.ledger.all()
	if bytes.Equal(sum[:], request.GetDigest()) {
		return nil
	}
	for _, o := range orders {
		if err := stream.Send(encode(o)); err != nil {
			return err
		}
	}
	return nil
}

func encode(o Order) *clusterpb.Order {
	return &clusterpb.Order{
		Action:    o.Action,
		MessageId: o.MessageID,
		Key:       o.Key,
		Site:      o.Site,
		Time:      o.Time,
		Reason:    o.Reason,
	}
}

func decode(o *clusterpb.Order) Order {
	return Order{
		Action:    o.GetAction(),
		MessageID: o.GetMessageId(),
		Key:       o.GetKey(),
		Site:      o.GetSite(),
		Time:      o.GetTime(),
		Reason:    o.GetReason(),
	}
}
