package node

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
)

const maxReasonSize = 1000

// openTakedowns comes before any call is answered, so that no stored order is ever out of force.
func (n *Node) openTakedowns(context.Context) (err error) {
	n.takedowns, err = takedown.Open(takedown.Config{
		Dir: n.dir, Ring: n.members.Ring(), Connect: n.members.Connect, Store: n.store, News: n.news, Log: n.options.Log,
	})
	if err == nil {
		n.takedowns.Register(n.rpc)
		n.onClose(func(context.Context) error { n.takedowns.Close(); return nil })
	}
	return err
}

// TakeDown purges articles everywhere, or cancels them at this site.
func (n *Node) TakeDown(ctx context.Context, request admin.Takedown) ([]takedown.Outcome, error) {
	if len(request.Reason) > maxReasonSize {
		return nil, fmt.Errorf("the reason may have at most %d bytes", maxReasonSize)
	}
	order := takedown.Order{
		Action: takedown.Cancel, Site: n.self.Site, Time: n.options.Now().UTC().Format(time.RFC3339),
		Reason: strings.ToValidUTF8(request.Reason, "\uFFFD"),
	}
	if request.Purge {
		order.Action = takedown.Purge
	}
	var orders []takedown.Order
	for _, order.MessageID = range request.MessageIDs {
		orders = append(orders, order)
	}
	return n.takedowns.Issue(ctx, orders)
}
