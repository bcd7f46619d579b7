package dhash

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const relaysPerCall = 16 // objects that are fetched, and held, at once

// relayServer gets objects on behalf of nodes at the same site.
type relayServer struct {
	clusterpb.UnimplementedRelayServer
	relay func(context.Context, chord.ID) ([]byte, error)
}

// Get leaves out what it cannot get. The caller then asks the replicas itself.
func (s relayServer) Get(request *clusterpb.GetRequest, stream clusterpb.Relay_GetServer) error {
	var (
		fetches errgroup.Group
		sending sync.Mutex
	)
	fetches.SetLimit(relaysPerCall)
	out := packer{send: func(pieces []*clusterpb.Piece) error { return stream.Send(&clusterpb.GetResponse{Pieces: pieces}) }}
	for _, b := range request.GetKeys() {
		fetches.Go(func() error {
			key, err := parseKey(b)
			if err != nil {
				return status.Error(codes.InvalidArgument, err.Error())
			}
			data, missed := s.relay(stream.Context(), key)
			if missed != nil {
				return stream.Context().Err()
			}
			sending.Lock()
			defer sending.Unlock()
			return out.sendAll(adb.Object{Key: key, Expiry: merkle.Never, Data: data})
		})
	}
	return fetches.Wait()
}
