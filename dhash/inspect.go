package dhash

import (
	"context"
	"fmt"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Count asks one storage node how many of some objects it holds.
func (d *DHT) Count(ctx context.Context, n chord.Node, keys ...chord.ID) (held int, err error) {
	holds, err := d.Holds(ctx, n, keys)
	for _, stored := range holds {
		if stored {
			held++
		}
	}
	return held, err
}

// Holds reports, for each of some keys, whether a node's index has it.
func (d *DHT) Holds(ctx context.Context, n chord.Node, keys []chord.ID) ([]bool, error) {
	if d.isLocal(n) {
		return d.holdsLocally(keys)
	}
	client, err := d.client(n)
	if err != nil {
		return nil, err
	}
	response, err := client.Has(ctx, &clusterpb.HasRequest{Keys: keysToBytes(keys)})
	if err == nil && len(response.GetStored()) != len(keys) {
		return nil, fmt.Errorf("%s answered for %d of %d keys", n.Name(), len(response.GetStored()), len(keys))
	}
	return response.GetStored(), err
}

func (d *DHT) holdsLocally(keys []chord.ID) (holds []bool, err error) {
	holds = make([]bool, len(keys))
	if d.config.Local == nil {
		return holds, nil
	}
	for i, key := range keys {
		if holds[i], err = d.config.Local.Has(key); err != nil {
			return nil, err
		}
	}
	return holds, nil
}

// Usage asks one storage node how much it holds.
func (d *DHT) Usage(ctx context.Context, n chord.Node) (adb.Usage, error) {
	if d.isLocal(n) {
		return d.config.Local.Usage(), nil
	}
	client, err := d.client(n)
	if err != nil {
		return adb.Usage{}, err
	}
	response, err := client.Usage(ctx, new(clusterpb.UsageRequest))
	return adb.Usage{Objects: response.GetObjects(), Bytes: response.GetBytes(), Capacity: response.GetCapacity()}, err
}
