package filter

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"
)

// A filter that keeps dying without a reply is started again after a pause, which doubles.
const (
	firstPause = 100 * time.Millisecond
	lastPause  = 5 * time.Second
)

// A keeper keeps one filter server running.
type keeper struct {
	host *Host
	// These are rationed apart, so that a chatty filter cannot crowd out the news of its death.
	events, remarks *slog.Logger

	turn chan struct{} // full while the process is in use
	wake chan struct{} // the command has been set

	mu       sync.Mutex
	command  command
	standing standing
}

// A standing is how a keeper's filter is doing. With neither a process nor trouble, it is being started.
type standing struct {
	process *process
	trouble error
	stuck   bool // the last start failed, so the next is not worth waiting for
	since   time.Time
	changed chan struct{} // closed when there is a newer standing
}

func newKeeper(host *Host, c command) *keeper {
	log := host.Log.With("filter", c.setting)
	return &keeper{
		host:     host,
		events:   ration(log, 10, 10*time.Second),
		remarks:  ration(log, remarksBurst, remarksInterval),
		turn:     make(chan struct{}, 1),
		wake:     make(chan struct{}, 1),
		command:  c,
		standing: standing{since: time.Now(), changed: make(chan struct{})},
	}
}

func (k *keeper) look() (command, standing) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.command, k.standing
}

func (k *keeper) publish(s standing) {
	k.mu.Lock()
	defer k.mu.Unlock()
	close(k.standing.changed)
	s.since = time.Now()
	s.changed = make(chan struct{})
	k.standing = s
}

// trouble returns why there is no process, unless that has only just begun to start.
func (k *keeper) trouble() error {
	c, s := k.look()
	if s.process == nil && s.trouble == nil && time.Since(s.since) > c.timeout {
		return errors.New("it is still starting")
	}
	return s.trouble
}

// use sets the command. The process is replaced only if it runs other code.
func (k *keeper) use(c command) {
	k.mu.Lock()
	k.command = c
	k.mu.Unlock()
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// run returns when ctx has ended and no process is left.
func (k *keeper) run(ctx context.Context) {
	defer k.publish(standing{trouble: errors.New("it has been stopped"), stuck: true})
	var pause time.Duration
	for ctx.Err() == nil {
		if worked := k.runOnce(ctx); worked {
			pause = 0
			continue
		}
		pause = min(max(2*pause, firstPause), lastPause)
		select {
		case <-time.After(pause):
		case <-k.wake:
		case <-ctx.Done():
		}
	}
}

// runOnce sees one process from its start to its end, and reports whether it did any work.
func (k *keeper) runOnce(ctx context.Context) (worked bool) {
	c, _ := k.look()
	p, err := launch(ctx, c, toServe, k.host, k.remarks)
	if err != nil {
		if ctx.Err() == nil {
			k.events.Warn("cannot start the filter, so articles are deferred; still trying", "err", err)
		}
		k.publish(standing{trouble: err, stuck: true})
		return false
	}
	k.events.Info("the filter is running", "pid", p.cmd.Process.Pid)
	k.publish(standing{process: p})
	began := time.Now()
	if k.outlive(ctx, p, c) {
		k.events.Warn("the filter is being started again", "err", p.ending())
		k.publish(standing{trouble: p.ending()})
		k.turn <- struct{}{} // its last reply may still be in the pipe
		p.end()
		<-k.turn
		return p.replied.Load() || time.Since(began) > lastPause
	}
	k.retire(p, c)
	return true
}

// outlive waits until a process has died or is no longer wanted, and reports whether it has died.
func (k *keeper) outlive(ctx context.Context, p *process, c command) bool {
	for {
		select {
		case <-p.exited:
			return true
		case <-ctx.Done():
			return false
		case <-k.wake:
			if wanted, _ := k.look(); !wanted.same(c) {
				return false
			}
		}
	}
}

// retire lets a process finish its article and save its state, which the next one may load.
func (k *keeper) retire(p *process, c command) {
	aborted := k.host.Work.Aborted
	stopWatching := context.AfterFunc(aborted, p.kill)
	defer stopWatching()
	k.publish(standing{})
	k.turn <- struct{}{}
	p.stop(aborted, c.patience())
	<-k.turn
}

// borrow waits until the filter is running and free. Unless it fails, the caller must call giveBack.
func (k *keeper) borrow(ctx context.Context) (*process, error) {
	c, _ := k.look()
	patienceEnds := time.NewTimer(c.timeout)
	defer patienceEnds.Stop()
	for {
		_, s := k.look()
		if s.stuck {
			return nil, s.trouble
		}
		var turn chan struct{} // nil, and so never ready, while there is no process
		if s.process != nil && s.process.alive() {
			turn = k.turn
		}
		select {
		case turn <- struct{}{}:
			if _, now := k.look(); now.process == s.process && s.process.alive() {
				return s.process, nil
			}
			k.giveBack()
		case <-s.changed:
		case <-patienceEnds.C:
			return nil, errors.New("it is busy, or still starting")
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (k *keeper) giveBack() { <-k.turn }
