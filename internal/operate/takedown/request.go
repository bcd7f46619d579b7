package takedown

import (
	"context"
	"fmt"
	"strings"
	"time"
)

const maxReasonSize = 1000

// A Request asks for articles to be cancelled at a site, or purged everywhere.
type Request struct {
	MessageIDs []string
	Purge      bool
	Reason     string
}

// An Outcome is how one node has dealt with a request.
type Outcome struct {
	Node    string
	Failure string // "" if it has carried the orders out
}

// TakeDown makes orders of a request, and has them carried out at every member that is up.
// The others will fetch them.
func (e *Enforcer) TakeDown(ctx context.Context, request Request) ([]Outcome, error) {
	if len(request.Reason) > maxReasonSize {
		return nil, fmt.Errorf("the reason may have at most %d bytes", maxReasonSize)
	}
	order := Order{
		Action: Cancel,
		Site:   e.config.Ring.Self().Site,
		Time:   e.config.Now().UTC().Format(time.RFC3339),
		Reason: strings.ToValidUTF8(request.Reason, "\uFFFD"),
	}
	if request.Purge {
		order.Action = Purge
	}
	var orders []Order
	for _, id := range request.MessageIDs {
		order.MessageID = id
		orders = append(orders, order)
	}
	return e.issue(ctx, orders)
}
