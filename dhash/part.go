package dhash

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	maxPartSize    = 2 << 20
	partsPerSource = 32 // calls at once, of the 256 that a connection may have
)

// CopyLocal is [adb.Store.CopyTo] at this node.
func (d *DHT) CopyLocal(w io.Writer, key chord.ID) error {
	if d.config.Local == nil {
		return adb.ErrNotFound
	}
	return d.config.Local.CopyTo(w, key)
}

// ReadLocalPart is [adb.Store.ReadPart] at this node.
func (d *DHT) ReadLocalPart(key chord.ID, part []byte, offset int) error {
	if d.config.Local == nil {
		return adb.ErrNotFound
	}
	return d.config.Local.ReadPart(key, part, offset)
}

// GetRemotePart returns up to 2 MiB of an object from another node. A key cannot vouch for
// a part, so sound must, on any goroutine; a node whose bytes it refuses is passed over.
//
// Nodes of the first release send no parts. So the only error is [ErrUnavailable], and
// GetRemote may yet find the object.
func (d *DHT) GetRemotePart(ctx context.Context, key chord.ID, offset, size int, sound func([]byte) bool) ([]byte, error) {
	s := d.newSearch(key)
	s.part = &part{offset, size, sound}
	o, found := s.askEach(ctx, nil)
	if !found {
		return nil, fmt.Errorf("%w: no node has sent a part of object %s", ErrUnavailable, key)
	}
	return o.Data, nil
}

// A part is what a search wants of its object.
type part struct {
	offset, size int
	sound        func([]byte) bool
}

// runParts answers each fetch with a call of its own.
func (s *source) runParts(fetches []fetch) {
	for _, f := range fetches {
		data, err := s.callForPart(f)
		f.answers <- answer{adb.Object{Key: f.key, Data: data}, err}
	}
}

func (s *source) callForPart(f fetch) ([]byte, error) {
	ctx, cancel := context.WithTimeout(s.dht.closing, getTimeout)
	defer cancel()
	conn, err := s.dht.config.Connect(f.node)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	request := &clusterpb.PartRequest{Key: f.key[:], Offset: uint32(f.part.offset), Size: uint32(f.part.size)}
	client := clusterpb.NewPartsClient(conn)
	response, err := client.Get(ctx, request)
	if err != nil {
		return nil, err
	}
	s.hear()
	s.observe(time.Since(start))
	data := response.GetData()
	if len(data) != f.part.size || !f.part.sound(data) {
		_, _ = client.Get(ctx, &clusterpb.PartRequest{Key: f.key[:], Check: true}) // only so that its copy is repaired
		return nil, errUnreadable
	}
	return data, nil
}

type partsServer struct {
	clusterpb.UnimplementedPartsServer
	store *adb.Store
}

func (s partsServer) Get(_ context.Context, request *clusterpb.PartRequest) (*clusterpb.PartResponse, error) {
	key, err := parseKey(request.GetKey())
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if request.GetSize() > maxPartSize {
		return nil, status.Errorf(codes.InvalidArgument, "a part may have at most %d bytes", maxPartSize)
	}
	data := make([]byte, request.GetSize())
	err = s.store.ReadPart(key, data, int(request.GetOffset()))
	if request.GetCheck() || err != nil {
		err = errors.Join(err, s.store.CopyTo(io.Discard, key))
	}
	switch {
	case errors.Is(err, adb.ErrNotFound):
		return nil, status.Error(codes.NotFound, err.Error())
	case err != nil:
		return nil, err
	}
	return &clusterpb.PartResponse{Data: data}, nil
}
