package dhash

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/internal/base/buffers"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// receiveWindow bounds the bytes that other nodes' puts hold in memory here.
const receiveWindow = 64 << 20

type server struct {
	clusterpb.UnimplementedStoreServer
	store      *adb.Store
	disks      Disks
	shortfalls *atomic.Int64
	window     *semaphore.Weighted
}

func newServer(store *adb.Store, disks Disks, shortfalls *atomic.Int64) *server {
	return &server{store: store, disks: disks, shortfalls: shortfalls, window: semaphore.NewWeighted(receiveWindow)}
}

func (s *server) Put(stream clusterpb.Store_PutServer) error {
	if err := s.disks.Stuck(); err != nil {
		return status.Error(codes.Unavailable, err.Error())
	}
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	if request.GetShortfall() {
		s.shortfalls.Add(1)
		return stream.SendAndClose(new(clusterpb.PutResponse))
	}
	// Room is taken for the whole call at once. Calls that each held a part could deadlock.
	room := min(max(request.GetTotalSize(), 0), receiveWindow)
	if err := s.window.Acquire(stream.Context(), room); err != nil {
		return err
	}
	defer s.window.Release(room)

	objects, err := receive(stream, request)
	if err != nil {
		return err
	}
	switch err := putLocally(s.store, objects, request.GetRefill()); {
	case errors.Is(err, adb.ErrMakingRoom):
		return status.Error(codes.Aborted, err.Error())
	case errors.Is(err, adb.ErrFull):
		return status.Error(codes.ResourceExhausted, err.Error())
	case err != nil:
		return err
	}
	return stream.SendAndClose(new(clusterpb.PutResponse))
}

// receive reads the objects of a Put, from its first request on, and checks each against its key.
func receive(stream clusterpb.Store_PutServer, request *clusterpb.PutRequest) ([]adb.Object, error) {
	var (
		in      unpacker
		objects []adb.Object
		fault   error
		left    = request.GetTotalSize()
	)
	take := func(o adb.Object) {
		objects = append(objects, o)
		left -= int64(len(o.Data))
		fault = errors.Join(fault, verify(o))
	}
	for {
		err := in.add(request.GetPieces(), take)
		if left < 0 {
			err = errors.New("more bytes than were announced")
		}
		fault = errors.Join(fault, err)
		if fault != nil {
			break
		}
		request, err = stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	if err := errors.Join(fault, in.finish()); err != nil {
		return nil, status.Error(codes.DataLoss, err.Error())
	}
	return objects, nil
}

// Get uses a buffer again as soon as Send has returned. That is safe, because gRPC's protobuf
// codec encodes a message into memory of its own within Send, and only that is queued. gRPC
// warns against it for the sake of tracing and of stats handlers that keep the message: those
// would see other objects' bytes, so a server that Register is given must have none.
func (s *server) Get(request *clusterpb.GetRequest, stream clusterpb.Store_GetServer) error {
	var lent []*[]byte // all but the last hold objects that are packed whole
	out := packer{send: func(pieces []*clusterpb.Piece) error {
		err := stream.Send(&clusterpb.GetResponse{Pieces: pieces})
		for ; len(lent) > 1; lent = lent[1:] {
			buffers.Put(lent[0])
		}
		return err
	}}
	size := 0 // objects that are asked for together tend to be alike
	for _, b := range request.GetKeys() {
		key, err := parseKey(b)
		if err != nil {
			return status.Error(codes.InvalidArgument, err.Error())
		}
		lent = append(lent, buffers.Get(size))
		o, err := s.store.Get(key, lent[len(lent)-1])
		size = len(o.Data) + pieceOverhead
		switch {
		case errors.Is(err, adb.ErrNotFound):
			continue
		case err != nil:
			err = stream.Send(&clusterpb.GetResponse{Unreadable: [][]byte{b}})
		default:
			err = out.add(o)
		}
		if err != nil {
			return err
		}
	}
	return out.flush()
}

func (s *server) Has(_ context.Context, request *clusterpb.HasRequest) (*clusterpb.HasResponse, error) {
	response := new(clusterpb.HasResponse)
	for _, b := range request.GetKeys() {
		key, err := parseKey(b)
		if err != nil {
			return nil, status.Error(codes.InvalidArgument, err.Error())
		}
		stored, err := s.store.Has(key)
		if err != nil {
			return nil, err
		}
		response.Stored = append(response.Stored, stored)
	}
	return response, nil
}

func (s *server) Usage(context.Context, *clusterpb.UsageRequest) (*clusterpb.UsageResponse, error) {
	usage := s.store.Usage()
	return &clusterpb.UsageResponse{Objects: usage.Objects, Bytes: usage.Bytes, Capacity: usage.Capacity}, nil
}
