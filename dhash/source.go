package dhash

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/batch"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	getsPerSource = 4
	keysPerGet    = 256
	getTimeout    = 30 * time.Second // without a message
	// A latency is forgotten after this long, so that a node that was slow is tried again.
	latencyLife = time.Minute
)

// A source is another node that objects are fetched from.
type source struct {
	dht     *DHT
	relay   bool
	fetches batch.Queue[fetch]
	parts   batch.Queue[fetch]

	mu       sync.Mutex
	average  time.Duration // until a call's first message
	observed time.Time
	heard    time.Time
}

type fetch struct {
	node    chord.Node
	key     chord.ID
	part    *part         // nil for the whole object
	answers chan<- answer // has room
}

type answer struct {
	object adb.Object
	err    error
}

type sourceKey struct {
	id    chord.NodeID
	relay bool
}

func (d *DHT) source(n chord.Node, relay bool) *source {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.sources[sourceKey{n.ID, relay}]
	if s == nil {
		s = &source{dht: d, relay: relay}
		s.fetches.Run = s.run
		s.fetches.Workers = getsPerSource
		s.fetches.MaxItems = keysPerGet
		s.parts.Run = s.runParts
		s.parts.Workers = partsPerSource
		s.parts.MaxItems = 1
		d.sources[sourceKey{n.ID, relay}] = s
	}
	return s
}

func (s *source) add(f fetch) {
	if f.part != nil {
		s.parts.Add(f)
	} else {
		s.fetches.Add(f)
	}
}

func (s *source) latency() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.observed) > latencyLife {
		return 0
	}
	return s.average
}

func (s *source) observe(latency time.Duration) {
	old := s.latency()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.average = (3*old + latency) / 4
	s.observed = time.Now()
}

// tolerance is how long the source may be silent before another is asked too.
// What counts is the time since its last message, not how long one fetch has waited:
// while other objects are arriving, that one is on its way.
func (s *source) tolerance() time.Duration {
	return min(max(4*s.latency(), 300*time.Millisecond), 2*time.Second)
}

func (s *source) silent() bool {
	tolerance := s.tolerance()
	s.mu.Lock()
	defer s.mu.Unlock()
	return time.Since(s.heard) >= tolerance
}

func (s *source) hear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard = time.Now()
}

// run answers a batch of fetches with one call.
func (s *source) run(fetches []fetch) {
	node := fetches[len(fetches)-1].node
	waiting := make(map[chord.ID][]fetch, len(fetches))
	request := new(clusterpb.GetRequest)
	for _, f := range fetches {
		if waiting[f.key] == nil {
			request.Keys = append(request.Keys, f.key[:])
		}
		waiting[f.key] = append(waiting[f.key], f)
	}
	resolve := func(o adb.Object, err error) {
		if err != nil {
			err = fmt.Errorf("%s: %w", node.Name(), err)
		}
		for _, f := range waiting[o.Key] {
			f.answers <- answer{o, err}
		}
		delete(waiting, o.Key)
	}

	err := s.call(s.dht.closing, node, request, resolve)
	if err == nil {
		err = adb.ErrNotFound
	}
	for key := range waiting {
		resolve(adb.Object{Key: key}, err)
	}
}

var errUnreadable = errors.New("cannot read its copy")

// call makes one request, and passes resolve each object that comes or that the node cannot read.
func (s *source) call(ctx context.Context, node chord.Node, request *clusterpb.GetRequest, resolve func(adb.Object, error)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog := time.AfterFunc(getTimeout, cancel)
	defer watchdog.Stop()
	conn, err := s.dht.config.Connect(node)
	if err != nil {
		return err
	}
	start := time.Now()
	get := clusterpb.NewStoreClient(conn).Get
	if s.relay {
		get = clusterpb.NewRelayClient(conn).Get
	}
	stream, err := get(ctx, request)
	if err != nil {
		return err
	}
	var in unpacker
	for first := true; ; first = false {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return in.finish()
		}
		if err != nil {
			return err
		}
		watchdog.Stop() // the time that resolve takes is not the node's silence
		s.hear()
		if first {
			s.observe(time.Since(start))
		}
		for _, b := range response.GetUnreadable() {
			if key, err := parseKey(b); err == nil {
				resolve(adb.Object{Key: key}, errUnreadable)
			}
		}
		if err := in.add(response.GetPieces(), func(o adb.Object) { resolve(o, verify(o)) }); err != nil {
			return err
		}
		watchdog.Reset(getTimeout)
	}
}
