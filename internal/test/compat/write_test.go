//go:build compat

package compat

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

var releaseToWrite = flag.String("release", "", "the commit whose program is to write its fixture")

// TestWriteFixture is "make fixture". No code of today touches what it saves.
func TestWriteFixture(t *testing.T) {
	if *releaseToWrite == "" {
		t.Skip("make fixture runs this")
	}
	f := fixtureOf(*releaseToWrite)
	if _, err := os.Stat(string(f)); err == nil {
		t.Fatalf("%s exists, and a fixture is never written again", f)
	}
	h := liveHistory(t, programOf(*releaseToWrite))
	nodes := map[string]*process.Node{leader: h.leader, follower: h.follower, remote: h.remote}

	files := map[string][]byte{
		"time":          fmt.Appendln(nil, time.Now().UTC().Format(time.RFC3339)),
		"policy.toml":   []byte(h.leader.Do("policy", "show")),
		"backup.tar.gz": gzipped(t, h.leader.Do("backup", "--objects", "-")),
	}
	for name, n := range nodes {
		files[name+".addr"] = fmt.Appendln(nil, n.Cluster)
		files[name+".txt"] = []byte(interview(t, n.Dial(), h.ids).String())
	}
	h.remote.Kill()
	h.follower.Stop()
	h.leader.Stop()
	for name, n := range nodes {
		files[name+".zip"] = zipped(t, n.Data)
	}

	tc.Must(t, os.MkdirAll(string(f), 0o755))
	for name, content := range files {
		tc.Must(t, os.WriteFile(f.path(name), content, 0o644))
	}
}

// interview asks for every article by its Message-ID, and for every number of every group.
func interview(t *testing.T, c *tc.Conn, ids []string) transcript {
	var tr transcript
	note := func(format string, args ...any) exchange {
		e := ask(c, fmt.Sprintf(format, args...))
		tr = append(tr, e)
		return e
	}
	note("LIST ACTIVE")
	note("LIST ACTIVE.TIMES")
	note("LIST NEWSGROUPS")
	note("NEWNEWS * 19990101 000000 GMT")
	for _, id := range ids {
		note("CHECK %s", id)
		note("ARTICLE %s", id)
	}
	for _, group := range allGroups() {
		low, high := note("GROUP %s", group).marks(t)
		note("LISTGROUP")
		note("OVER 1-")
		note("HDR Xref 1-")
		for number := max(1, low-1); number <= high+1; number++ {
			note("ARTICLE %d", number)
		}
	}
	return tr
}

func gzipped(t *testing.T, text string) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := strings.NewReader(text).WriteTo(w)
	tc.Must(t, err)
	tc.Must(t, w.Close())
	return packed.Bytes()
}

// zipped packs a data folder, less the sockets that a killed node leaves.
func zipped(t *testing.T, data string) []byte {
	sockets, err := filepath.Glob(filepath.Join(data, "*.sock"))
	tc.Must(t, err)
	for _, socket := range sockets {
		tc.Must(t, os.Remove(socket))
	}
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	tc.Must(t, w.AddFS(os.DirFS(data)))
	tc.Must(t, w.Close())
	return packed.Bytes()
}
