package dhash

import (
	"context"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Count asks one storage node how many of some objects it holds.
func (d *DHT) Count(ctx context.Context, n chord.Node, keys ...chord.ID) (held int, err error) {
	if d.isLocal(n) {
		return d.countLocal(keys)
	}
	client, err := d.client(n)
	if err != nil {
		return 0, err
	}
	response, err := client.Has(ctx, &clusterpb.HasRequest{Keys: keysToBytes(keys)})
	for _, stored := range response.GetStored() {
		if stored {
			held++
		}
	}
	return held, err
}

func (d *DHT) countLocal(keys []chord.ID) (held int, err error) {
	if d.config.Local == nil {
		return 0, nil
	}
	for _, key := range keys {
		stored, err := d.config.Local.Has(key)
		if err != nil {
			return 0, err
		}
		if stored {
			held++
		}
	}
	return held, nil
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
