package disks

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const probeFile = "probe"

// A prober times this node's disks. It runs one probe at a time, so a disk that hangs holds only one.
type prober struct {
	fs      vfs.FS
	dirs    []string
	current atomic.Pointer[probe] // nil between probes
	running sync.WaitGroup

	starting sync.Mutex
}

type probe struct {
	began time.Time
	done  chan struct{}
	took  time.Duration // set before done is closed
}

// measure joins the probe that is under way, or starts one. It waits no longer than it takes to be slow.
func (p *prober) measure() reading {
	current := p.join()
	select {
	case <-current.done:
	case <-time.After(slowAfter):
	}
	select {
	case <-current.done:
		return reading{delay: current.took, finished: true}
	default:
		return reading{delay: time.Since(current.began)}
	}
}

// waited returns the age of the probe that is under way, or 0.
func (p *prober) waited() time.Duration {
	current := p.current.Load()
	if current == nil {
		return 0
	}
	return time.Since(current.began)
}

func (p *prober) join() *probe {
	p.starting.Lock()
	defer p.starting.Unlock()
	if current := p.current.Load(); current != nil {
		return current
	}
	next := &probe{began: time.Now(), done: make(chan struct{})}
	p.current.Store(next)
	p.running.Go(func() {
		var writes sync.WaitGroup
		for _, dir := range p.dirs {
			// A disk that fails at once keeps nobody waiting, and the real writes report it.
			writes.Go(func() { _ = p.syncFile(dir) })
		}
		writes.Wait()
		next.took = time.Since(next.began)
		p.current.Store(nil)
		close(next.done)
	})
	return next
}

func (p *prober) syncFile(dir string) error {
	path := p.fs.PathJoin(dir, probeFile)
	f, err := p.fs.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = f.Write([]byte{0})
	return errors.Join(err, f.SyncData(), f.Close(), p.fs.Remove(path))
}
