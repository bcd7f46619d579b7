package dhash

import (
	"context"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// Count asks one storage node how many of some objects it holds.
func (d *DHT) Count(ctx context.Context, n chord.Node, keys ...chord.ID) (held int, err error) {
	request := new(clusterpb.HasRequest)
	for _, key := range keys {
		request.Keys = append(request.Keys, key[:])
	}
	if d.isLocal(n) && d.config.Local == nil {
		return 0, nil
	}
	var response *clusterpb.HasResponse
	if d.isLocal(n) {
		response, err = (&server{store: d.config.Local}).Has(ctx, request)
	} else if client, failed := d.client(n); failed != nil {
		err = failed
	} else {
		response, err = client.Has(ctx, request)
	}
	for _, stored := range response.GetStored() {
		if stored {
			held++
		}
	}
	return held, err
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
