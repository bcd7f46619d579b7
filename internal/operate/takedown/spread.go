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

// An Outcome is how one node has dealt with some orders.
type Outcome struct {
	Node    string
	Failure string // "" if it has carried them out
}

// Issue carries out new orders at every member that is up. The others will fetch them.
func (e *Enforcer) Issue(ctx context.Context, orders []Order) ([]Outcome, error) {
	before, _ := e.ledger.all()
	if err := e.record(orders); err != nil {
		return nil, err
	}
	// The first round may bring out keys that only other front ends know.
	e.push(ctx, orders)
	e.Fetch(ctx)
	after, _ := e.ledger.all()
	return e.push(ctx, slices.Concat(orders, after[len(before):])), nil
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

// Fetch carries out the orders that any member which is up has and this node lacks.
func (e *Enforcer) Fetch(ctx context.Context) {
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
	for err == nil {
		var o *clusterpb.Order
		if o, err = stream.Recv(); err == nil {
			orders = append(orders, decode(o))
		}
	}
	return orders
}

// Run fetches orders from time to time, and when the members change, until ctx ends.
func (e *Enforcer) Run(ctx context.Context) {
	for {
		changed := e.config.Ring.Changed()
		e.Fetch(ctx)
		select {
		case <-changed:
		case <-time.After(fetchInterval):
		case <-ctx.Done():
			return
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

func (s server) Orders(request *clusterpb.OrdersRequest, stream grpc.ServerStreamingServer[clusterpb.Order]) (err error) {
	orders, sum := s.enforcer.ledger.all()
	if bytes.Equal(sum[:], request.GetDigest()) {
		return nil
	}
	for i := 0; i < len(orders) && err == nil; i++ {
		err = stream.Send(encode(orders[i]))
	}
	return err
}

func encode(o Order) *clusterpb.Order {
	return &clusterpb.Order{Action: o.Action, MessageId: o.MessageID, Key: o.Key, Site: o.Site, Time: o.Time, Reason: o.Reason}
}

func decode(o *clusterpb.Order) Order {
	return Order{o.GetAction(), o.GetMessageId(), o.GetKey(), o.GetSite(), o.GetTime(), o.GetReason()}
}
