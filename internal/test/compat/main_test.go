package compat

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// forEachRelease runs a subtest for each released commit.
func forEachRelease(t *testing.T, test func(t *testing.T, release string)) {
	releases := regexp.MustCompile(`(?m)^[0-9a-f]+$`).FindAllString(readFile(t, "releases.txt"), -1)
	if len(releases) == 0 {
		t.Fatal("releases.txt names no release")
	}
	for _, release := range releases {
		t.Run(release, func(t *testing.T) { test(t, release) })
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	tc.Must(t, err)
	return string(text)
}

// eventually repeats a check until it passes, and otherwise fails with its last complaint.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(tc.Patience)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting: %v", err)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// awaitHealth returns the status of the node with a data folder, once that is healthy.
func awaitHealth(t *testing.T, data string) (status admin.Status) {
	t.Helper()
	eventually(t, func() (err error) {
		status, err = admin.GetStatus.Do(t.Context(), data, false)
		if err == nil && status.Health.State != admin.Healthy {
			return errors.New(status.Health.Summary)
		}
		return err
	})
	return status
}

// dialListing connects to a node when it lists its groups. One that is catching up ends each session that asks.
func dialListing(t *testing.T, addr string) (c *tc.Conn) {
	t.Helper()
	eventually(t, func() error {
		c = tc.Dial(t, addr)
		if code := ask(c, "LIST ACTIVE").answer[0]; code != "215" {
			c.Close()
			return fmt.Errorf("%s answers LIST with %s", addr, code)
		}
		return nil
	})
	return c
}
