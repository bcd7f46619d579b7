package node_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// drills are what changes a node's own files, each with the sites at which a disk operation is to fail.
var drills = map[string]struct {
	new     func(*testing.T) tc.Drill
	victims []string
}{
	"founding": {founding, []string{"mit"}},
	"joining":  {joining, []string{"nyu"}},
	"rotation": {rotation, []string{"mit", "nyu"}},
	"purge":    {purge, []string{"mit", "nyu"}},
}

func TestPowerCutAtEveryWriteLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	for name, drill := range drills {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			drill.new(t).CutPowerAtEveryWrite()
		})
	}
}

func TestFailureOfAnyDiskOperationLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	for name, drill := range drills {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, victim := range drill.victims {
				tc.FailEveryOperation(t, victim, drill.new)
			}
		})
	}
}

// storageOnly keeps a drill short: a front end's index has tests of its own, and is most of a start.
func storageOnly(s *config.Settings) { s.Roles = []string{config.Storage} }

// An identity is what a node's first start promises.
type identity struct {
	id     chord.NodeID
	secret transport.Secret
}

func identityOf(t *testing.T, site *tc.Site) identity {
	return identity{site.Node.Self().ID, secretOf(t, site)}
}

// firstStart returns the step that starts a site, and notes who it has become.
func firstStart(t *testing.T, site *tc.Site, promised *identity) func() error {
	return func() error {
		if err := site.TryStart(); err != nil {
			return err
		}
		*promised = identityOf(t, site)
		return nil
	}
}

func founding(t *testing.T) tc.Drill {
	cluster := tc.Empty(t)
	mit := cluster.Prepare("mit")
	var promised identity
	check := func(acknowledged int) {
		mit.Start()
		if acknowledged > 0 && identityOf(t, mit) != promised {
			t.Error("the node has founded another cluster")
		}
		mit.AddGroups("local.test")
		mit.AwaitBody(mit.Post("local.test", "hello"), "hello")
	}
	return tc.Drill{Cluster: cluster, Steps: []func() error{firstStart(t, mit, &promised)}, Check: check}
}

func joining(t *testing.T) tc.Drill {
	cluster := tc.Empty(t)
	mit := cluster.Add("mit", storageOnly)
	nyu := cluster.Prepare("nyu", storageOnly)
	invitation := nyu.Settings.Join
	var promised identity
	check := func(acknowledged int) {
		mit.Start()
		nyu.Settings.Join = invitation
		if acknowledged > 0 {
			nyu.Settings.Join = "" // a member finds its own way back
			if _, known := mit.Node.Ring().Member(promised.id); !known {
				t.Error("the founder has forgotten the node that joined")
			}
		}
		nyu.Start()
		if acknowledged > 0 && identityOf(t, nyu) != promised {
			t.Error("the node has lost its identity")
		}
		awaitEachOther(t, mit, nyu)
	}
	return tc.Drill{Cluster: cluster, Steps: []func() error{firstStart(t, nyu, &promised)}, Check: check}
}

// awaitEachOther waits until two nodes can call each other, and checks that they know of no third.
func awaitEachOther(t *testing.T, sites ...*tc.Site) {
	t.Helper()
	for _, site := range sites {
		ring := site.Node.Ring()
		tc.Await(t, site.Name+" reaches the other node", func() bool {
			ring.Stabilize(t.Context())
			return len(ring.View().Nodes()) == len(sites)
		})
		if members := ring.Members(); len(members) != len(sites) {
			t.Errorf("%s knows %v", site.Name, members)
		}
	}
}

func rotation(t *testing.T) tc.Drill {
	cluster := tc.Empty(t)
	mit := cluster.Add("mit", storageOnly)
	nyu := cluster.Add("nyu", storageOnly)
	old := secretOf(t, mit)
	next := transport.NewSecret()
	// give also makes a node take the steps that it is ready for, without waiting for its timer.
	give := func(site *tc.Site) (finished bool, err error) {
		progress, err := site.Node.Rotate(t.Context(), next)
		if err != nil && strings.Contains(err.Error(), "that is the secret in use") {
			return true, nil
		}
		return err == nil && len(progress.Awaited) == 0, err
	}
	step := func(site *tc.Site) func() error {
		return func() error {
			_, err := give(site)
			return err
		}
	}
	finish := func() error {
		var failure error
		tc.Await(t, "both nodes refuse the old secret", func() bool {
			atMIT, mitErr := give(mit)
			atNYU, nyuErr := give(nyu)
			failure = errors.Join(mitErr, nyuErr)
			return atMIT && atNYU || failure != nil
		})
		return failure
	}
	check := func(acknowledged int) {
		for i, site := range []*tc.Site{mit, nyu} {
			if acknowledged > i && len(holding(t, site, string(next))) == 0 {
				t.Errorf("%s has lost the secret that it was given", site.Name)
			}
			if acknowledged == 3 && len(holding(t, site, string(old))) > 0 {
				t.Errorf("%s has the old secret again", site.Name)
			}
			site.Start()
		}
		awaitEachOther(t, mit, nyu)
		tc.Must(t, finish())
		if secretOf(t, mit) != next || secretOf(t, nyu) != next {
			t.Error("the rotation has ended on another secret")
		}
	}
	return tc.Drill{Cluster: cluster, Steps: []func() error{step(mit), step(nyu), finish}, Check: check}
}

// holding returns which of a site's secrets, orders and bucket files hold a text.
func holding(t *testing.T, site *tc.Site, text string) (found []string) {
	t.Helper()
	paths := site.Buckets()
	for _, name := range []string{datadir.Secret, datadir.NextSecret, datadir.OldSecret, datadir.Takedowns} {
		paths = append(paths, filepath.Join(site.Settings.Data, name))
	}
	for _, path := range paths {
		content, err := kv.ReadFile(site.Disk, path)
		if !errors.Is(err, os.ErrNotExist) {
			tc.Must(t, err)
		}
		if bytes.Contains(content, []byte(text)) {
			found = append(found, path)
		}
	}
	return found
}

func purge(t *testing.T) tc.Drill {
	const body, reason = "what must not be kept", "by order of the court"
	cluster := tc.New(t)
	mit := cluster.Site("mit")
	nyu := cluster.Add("nyu", storageOnly) // so it depends on mit for the article's key
	harmless := mit.Post("local.test", "harmless")
	id := mit.Post("local.test", body)
	if len(holding(t, mit, body)) != 1 || len(holding(t, nyu, body)) != 1 {
		t.Fatal("the drill needs a copy at each node")
	}
	order := func() error {
		outcomes, err := mit.Node.TakeDown(t.Context(), takedown.Request{MessageIDs: []string{id}, Purge: true, Reason: reason})
		for _, o := range outcomes {
			if o.Failure != "" {
				return fmt.Errorf("%s: %s", o.Node, o.Failure)
			}
		}
		return err
	}
	check := func(acknowledged int) {
		ordered := acknowledged > 0
		for _, site := range cluster.All() {
			hasOrder := len(holding(t, site, reason)) > 0
			if left := holding(t, site, body); acknowledged > 0 && (len(left) > 0 || !hasOrder) {
				t.Errorf("%s has the order: %v, and the article in %q", site.Name, hasOrder, left)
			}
			ordered = ordered || hasOrder
			site.Start()
		}
		mit.AwaitBody(harmless, "harmless")
		if !ordered {
			mit.AwaitBody(id, body)
			return
		}
		// An order that any node has stored is carried out, acknowledged or not.
		mit.Dial().Await("STAT "+id, "430")
		tc.Await(t, "the article is on no disk", func() bool { return len(holding(t, mit, body))+len(holding(t, nyu, body)) == 0 })
	}
	return tc.Drill{Cluster: cluster, Steps: []func() error{order}, Check: check}
}
