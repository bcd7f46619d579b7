package dhash

import (
	"context"
	"slices"
	"time"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const shortfallTimeout = 2 * time.Second

// Shortfalls counts how often this node has been told that a Put, of which it has a copy,
// made fewer copies or reached fewer sites than the nodes that are up would allow.
// The ring does not change for that, so nothing else tells repair that it has work.
func (d *DHT) Shortfalls() int64 { return d.shortfalls.Load() }

// reportShortfalls tells a holder of each object that has fallen short. One that cannot
// be told is about to count as down, which starts repair too.
func (p *placement) reportShortfalls(ctx context.Context) {
	if p.refill { // repair knows what it has left undone
		return
	}
	var told []chord.Node
	nodes := p.view.Nodes()
	for i, o := range p.objects {
		holders := slices.DeleteFunc(slices.Clone(nodes), func(n chord.Node) bool { return !slices.Contains(p.holders[i], n.ID) })
		ideal := p.view.Replicas(o.Key, p.k)
		short := len(holders) < len(ideal) || countSites(holders) < countSites(ideal)
		if short && !slices.Contains(told, holders[0]) {
			told = append(told, holders[0])
			_ = p.dht.reportShortfall(ctx, holders[0])
		}
	}
}

func (d *DHT) reportShortfall(ctx context.Context, n chord.Node) error {
	if d.isLocal(n) {
		d.shortfalls.Add(1)
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, shortfallTimeout)
	defer cancel()
	client, err := d.client(n)
	if err != nil {
		return err
	}
	stream, err := client.Put(ctx)
	if err != nil {
		return err
	}
	if err := stream.Send(&clusterpb.PutRequest{Shortfall: true}); err != nil {
		return err
	}
	_, err = stream.CloseAndRecv()
	return err
}
