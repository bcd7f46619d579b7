package disks

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	// yardsticks is the number of nodes that are probed beside the suspects.
	yardsticks  = 4
	callTimeout = 2 * time.Second
)

// probeAll probes the suspects, and some other nodes to compare them with, all at once.
func (m *Monitor) probeAll(ctx context.Context, suspects map[chord.NodeID]bool) readings {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var (
		calls sync.WaitGroup
		mu    sync.Mutex
	)
	all := make(readings)
	for _, n := range m.nodesToProbe(suspects) {
		calls.Go(func() {
			r, err := m.probe(ctx, n, suspects[n.ID])
			if err != nil { // whether a silent node is down is for the membership to say
				return
			}
			mu.Lock()
			defer mu.Unlock()
			all[n.ID] = r
		})
	}
	calls.Wait()
	return all
}

func (m *Monitor) nodesToProbe(suspects map[chord.NodeID]bool) []chord.Node {
	var chosen, others []chord.Node
	for member := range m.config.Ring.All() {
		switch {
		case !member.Up:
		case suspects[member.ID]:
			chosen = append(chosen, member.Node)
		default:
			others = append(others, member.Node)
		}
	}
	for _, i := range rand.Perm(len(others))[:min(yardsticks, len(others))] {
		chosen = append(chosen, others[i])
	}
	return chosen
}

func (m *Monitor) probe(ctx context.Context, n chord.Node, suspected bool) (reading, error) {
	if n.ID == m.self {
		return m.prober.measure(), nil
	}
	conn, err := m.config.Connect(n)
	if err != nil {
		return reading{}, err
	}
	response, err := clusterpb.NewDisksClient(conn).Probe(ctx, &clusterpb.ProbeRequest{Suspected: suspected})
	return reading{delay: time.Duration(response.GetNanoseconds()), finished: response.GetFinished()}, err
}

// delayOf returns how long a slow node's probe took, or 0 if this node has not found it slow.
func (m *Monitor) delayOf(id chord.NodeID) time.Duration { return (*m.slow.Load())[id].delay }

// Delay returns how long a slow node's probe took, or 0 if it is not known to be slow. With ask,
// the node's own verdict counts too: this one may have had nothing to write there.
func (m *Monitor) Delay(ctx context.Context, n chord.Node, ask bool) time.Duration {
	delay := m.delayOf(n.ID)
	if delay > 0 || !ask || n.ID == m.self {
		return delay
	}
	conn, err := m.config.Connect(n)
	if err != nil {
		return 0
	}
	response, _ := clusterpb.NewDisksClient(conn).Verdict(ctx, new(clusterpb.VerdictRequest)) // no answer is no verdict
	return time.Duration(response.GetNanoseconds())
}

// Register answers other nodes' questions.
func (m *Monitor) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterDisksServer(registrar, server{monitor: m})
}

type server struct {
	clusterpb.UnimplementedDisksServer
	monitor *Monitor
}

func (s server) Probe(_ context.Context, request *clusterpb.ProbeRequest) (*clusterpb.ProbeResponse, error) {
	r := s.monitor.prober.measure()
	// A mere yardstick starts no round, or nodes that are all slow would probe each other for ever.
	if request.GetSuspected() && r.delay >= slowAfter {
		s.monitor.suspect(s.monitor.self)
	}
	return &clusterpb.ProbeResponse{Nanoseconds: int64(r.delay), Finished: r.finished}, nil
}

func (s server) Verdict(context.Context, *clusterpb.VerdictRequest) (*clusterpb.VerdictResponse, error) {
	return &clusterpb.VerdictResponse{Nanoseconds: int64(s.monitor.delayOf(s.monitor.self))}, nil
}
