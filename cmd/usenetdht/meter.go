package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/base/printable"
	"github.com/usenetdht/usenetdht/internal/migrate/transfer"
)

const (
	meterSteps  = 1000
	redrawEvery = 200 * time.Millisecond
	logEvery    = 10 * time.Second
)

// A meter shows a transfer's progress on standard error: as a bar on a terminal, and
// elsewhere as a line now and then.
type meter struct {
	transfer.Report
	counts func(*transfer.Report) string
	stop   func()

	mu      sync.Mutex
	bar     *progressbar.ProgressBar // nil until it is first drawn
	barMost int
	logged  string
}

func startMeter(counts func(*transfer.Report) string) *meter {
	m := &meter{counts: counts}
	m.Say = m.say
	m.logged = counts(&m.Report)
	show := m.log
	ticker := time.NewTicker(logEvery)
	if term.IsTerminal(int(os.Stderr.Fd())) {
		show = m.draw
		ticker.Reset(redrawEvery)
	}
	stop := make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				show()
			case <-stop:
				return
			}
		}
	}()
	m.stop = func() {
		stop <- struct{}{}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.erase()
	}
	return m
}

func (m *meter) say(line string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	fmt.Fprintln(os.Stderr, printable.Text(line))
}

// A bar that cannot be drawn is no reason to stop.
func (m *meter) erase() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}

// steps returns how far the transfer is, or -1 if that is unknown.
func (m *meter) steps() int {
	total := m.Total.Load()
	if total == 0 {
		return -1
	}
	return int(min(meterSteps*float64(m.Done.Load())/float64(total), meterSteps-1)) // a full bar is never drawn again
}

func (m *meter) draw() {
	m.mu.Lock()
	defer m.mu.Unlock()
	steps, most := m.steps(), meterSteps
	if steps < 0 {
		most = -1 // a spinner
	}
	if m.bar == nil || m.barMost != most {
		m.erase()
		m.barMost = most
		m.bar = progressbar.NewOptions(most, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(15),
			progressbar.OptionSetSpinnerChangeInterval(0))
	}
	_ = m.bar.Set(max(steps, 0))
	m.bar.Describe(m.counts(&m.Report))
}

// log prints the counts if they have changed.
func (m *meter) log() {
	m.mu.Lock()
	defer m.mu.Unlock()
	line := m.counts(&m.Report)
	if steps := m.steps(); steps >= 0 && m.Done.Load() < m.Total.Load() {
		line = fmt.Sprintf("%d%%: %s", 100*steps/meterSteps, line)
	}
	if line != m.logged {
		fmt.Fprintln(os.Stderr, line)
	}
	m.logged = line
}
