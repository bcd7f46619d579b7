package membership

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// ErrJoinSelf means that a node was told to join itself.
var ErrJoinSelf = errors.New("that is this node's own address; give another member's")

// Join asks the member at addr for the cluster's charter and members. It keeps
// trying until that works, cannot work, or ctx ends. It calls waiting before each new try.
func Join(ctx context.Context, port *transport.Port, self chord.Node, addr string, log *slog.Logger, waiting func()) (*clusterpb.JoinResponse, error) {
	report := rate.Sometimes{Interval: 10 * time.Second}
	for {
		response, err := Ask(ctx, port, self, addr)
		for _, final := range []error{transport.ErrWrongSecret, transport.ErrWrongPort, ErrJoinSelf} {
			if errors.Is(err, final) {
				return nil, fmt.Errorf("cannot join %s: %w", addr, err)
			}
		}
		if err == nil || ctx.Err() != nil {
			return response, ctx.Err()
		}
		report.Do(func() { log.Warn("cannot join "+addr+" yet; will keep trying", "err", err) })
		waiting()
		select {
		case <-time.After(500 * time.Millisecond):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Ask is one try of Join.
func Ask(ctx context.Context, port *transport.Port, self chord.Node, addr string) (*clusterpb.JoinResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	id, err := port.Identify(ctx, addr)
	if err != nil {
		return nil, err
	}
	if id == self.ID {
		return nil, ErrJoinSelf
	}
	pool := port.NewPool()
	defer pool.Close()
	conn, err := pool.Conn(chord.Node{ID: id, Addr: addr})
	if err != nil {
		return nil, err
	}
	response, err := clusterpb.NewRingClient(conn).Join(ctx, &clusterpb.JoinRequest{NodeId: self.ID[:], Addr: self.Addr})
	if err != nil {
		return nil, errors.New(status.Convert(err).Message())
	}
	return response, nil
}
