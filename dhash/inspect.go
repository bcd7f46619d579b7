package dhash

import (
	"context"
	"slices"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Has asks one storage node whether it holds an object.
func (d *DHT) Has(ctx context.Context, n chord.Node, key chord.ID) (bool, error) {
	if d.isLocal(n) {
		return d.config.Local.Has(key)
	}
	client, err := d.client(n)
	if err != nil {
		return false, err
	}
	response, err := client.Has(ctx, &clusterpb.HasRequest{Keys: [][]byte{key[:]}})
	return slices.Contains(response.GetStored(), true), err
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
