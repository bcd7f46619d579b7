package main

import (
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

const watchdogPing = "WATCHDOG=1"

// A fakeSystemd hears the nodes that the test starts after it.
type fakeSystemd struct {
	t      *testing.T
	socket net.PacketConn
}

func listenAsSystemd(t *testing.T) fakeSystemd {
	folder, err := os.MkdirTemp("", "notify") //nolint:usetesting // t.TempDir is too long for a socket's name
	tc.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	path := filepath.Join(folder, "socket")
	socket, err := net.ListenPacket("unixgram", path)
	tc.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "40000")
	t.Setenv("WATCHDOG_PID", "")
	return fakeSystemd{t, socket}
}

func (s fakeSystemd) hear(deadline time.Time) string {
	s.t.Helper()
	tc.Must(s.t, s.socket.SetReadDeadline(deadline))
	message := make([]byte, 256)
	n, _, err := s.socket.ReadFrom(message)
	tc.Must(s.t, err)
	return string(message[:n])
}

// wantState passes over pings.
func (s fakeSystemd) wantState(want string) {
	s.t.Helper()
	deadline := time.Now().Add(tc.Patience)
	got := s.hear(deadline)
	for got == watchdogPing {
		got = s.hear(deadline)
	}
	if got != want {
		s.t.Fatalf("systemd heard %q, want %q", got, want)
	}
}

// wantOnlyPings listens for many times the watchdog's limit, so that queued pings cannot satisfy it.
func (s fakeSystemd) wantOnlyPings() {
	s.t.Helper()
	for until := time.Now().Add(500 * time.Millisecond); time.Now().Before(until); {
		if got := s.hear(time.Now().Add(tc.Patience)); got != watchdogPing {
			s.t.Fatalf("systemd heard %q, want only pings", got)
		}
	}
}

func TestSystemdHearsWhenANodeServesAndWhenItStops(t *testing.T) {
	systemd := listenAsSystemd(t)
	mit := newSite(t, "mit")
	mit.process = start(t, mit.command()...)
	systemd.wantState("READY=1")
	mit.do("group", "add", "local.test")
	tc.Must(t, mit.cmd.Process.Signal(syscall.SIGTERM))
	systemd.wantState("STOPPING=1")
}

func TestANodeThatWaitsToJoinIsAliveButNotReady(t *testing.T) {
	mit := newSite(t, "mit").serve()
	mit.terminate()
	systemd := listenAsSystemd(t)
	start(t, newSite(t, "nyu").command(mit.invitation()...)...)
	systemd.wantOnlyPings()
}

func TestANodeThatWaitsForAFileStillFeedsTheWatchdog(t *testing.T) {
	systemd := listenAsSystemd(t)
	settings := filepath.Join(t.TempDir(), "usenetdht.toml")
	tc.Must(t, os.WriteFile(settings, nil, 0o600))
	mit := newSite(t, "mit")
	mit.process = start(t, mit.command("--config", settings)...)
	systemd.wantState("READY=1")

	// A read of a silent pipe hangs, as one of a sick disk does.
	tc.Must(t, os.Remove(settings))
	tc.Must(t, syscall.Mkfifo(settings, 0o600))
	tc.Must(t, mit.cmd.Process.Signal(syscall.SIGHUP))
	tc.Await(t, "the node reads its settings", func() bool {
		pipe, err := os.OpenFile(settings, os.O_WRONLY|syscall.O_NONBLOCK, 0)
		if err == nil {
			t.Cleanup(func() { _ = pipe.Close() })
		}
		return err == nil
	})
	systemd.wantOnlyPings()
}
