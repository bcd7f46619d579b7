// Package numbering shows an operator who gives a front end's article numbers, and has it take over.
package numbering

import (
	"context"

	"github.com/usenetdht/usenetdht/internal/cluster/leadership"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// Commands answers "usenetdht numbering".
type Commands struct {
	Node     string // this node's name
	FrontEnd admin.FrontEnd
	Lineage  *leadership.Lineage // nil without a front end
}

// Numbering says who gives this front end's article numbers.
func (c Commands) Numbering() (admin.Numbering, error) {
	news, err := c.FrontEnd.News()
	if err != nil {
		return admin.Numbering{}, err
	}
	numbering := admin.Numbering{Node: c.Node, Leader: c.Lineage.Leader().Name()}
	if err := news.Unnumbered(); err != nil {
		numbering.Waiting = err.Error()
	}
	return numbering, nil
}

// Lead makes this front end give its lineage's numbers.
func (c Commands) Lead(ctx context.Context) error {
	news, err := c.FrontEnd.News()
	if err != nil {
		return err
	}
	return c.Lineage.Lead(ctx, news)
}
