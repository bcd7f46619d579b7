package main

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	tc.Must(t, json.Unmarshal([]byte(text), &value))
	return value
}

// These spell out the JSON that scripts rely on.
type (
	statusJSON struct {
		Nodes []struct {
			Name    string `json:"name"`
			Site    string `json:"site"`
			State   string `json:"state"`
			Objects int    `json:"objects"`
			Bytes   int    `json:"bytes"`
		} `json:"nodes"`
	}
	locationJSON struct {
		Key    string `json:"key"`
		Copies []struct {
			Node string `json:"node"`
			Site string `json:"site"`
		} `json:"copies"`
	}
)

func TestThreeProcessesSurviveSIGKILL(t *testing.T) {
	mit, nyu, cmu := threeSites(t)
	bodies := make(map[string]string)
	post := func(s *site) (id string) {
		c := s.dial()
		for range 10 {
			body := fmt.Sprint("article ", len(bodies))
			id = c.Post("local.test", body)
			bodies[id] = body
		}
		return id
	}
	read := func(sites ...*site) {
		for _, s := range sites {
			c := s.dial()
			for id, body := range bodies {
				c.AwaitBody(id, body)
			}
		}
	}

	location := decode[locationJSON](t, mit.do("locate", strings.Trim(post(mit), "<>"), "--json"))
	if len(location.Key) != 64 || len(location.Copies) != 2 || location.Copies[0].Site == location.Copies[1].Site || location.Copies[0].Node == "" {
		t.Errorf("location: %+v", location)
	}
	mit.kill()
	post(nyu)
	read(nyu, cmu)
	nodes := decode[statusJSON](t, cmu.do("status", "--json")).Nodes
	if len(nodes) != 3 || nodes[1].Site != "mit" || nodes[1].State != "down" || nodes[0].State != "up" || nodes[0].Objects < 10 || nodes[0].Bytes == 0 {
		t.Errorf("status: %+v", nodes)
	}
	read(mit.serve())

	post(cmu)
	for _, step := range []func(*site){func(s *site) { s.kill() }, func(s *site) { s.serve() }, func(s *site) { read(s) }, func(s *site) { s.terminate() }} {
		step(cmu)
		step(mit)
		step(nyu)
	}
}

func TestBadStartsGetOneClearLine(t *testing.T) {
	t.Parallel()
	mit, other := newSite(t, "mit").serve(), newSite(t, "other")
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "file")
		tc.Must(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	wrongSecret := file(strings.Repeat("0", 64))

	refuse(t, "is in use by another process", mit.command()...)
	refuse(t, mit.nntp+": the address is already in use; stop what uses it, or choose another with --nntp", other.command("--nntp", mit.nntp)...)
	refuse(t, "choose another with --cluster", other.command("--cluster", mit.cluster)...)
	refuse(t, `line 2: unknown key "sight"; the nearest is "site"`, other.command("--config", file("\nsight = 'x'"))...)
	refuse(t, "is not a size", other.command("--cache", "big")...)
	refuse(t, "--secret-file needs --join", other.command("--secret-file", mit.secret())...)
	refuse(t, "--join needs --secret-file", other.command("--join", mit.cluster)...)
	refuse(t, "is not a cluster secret", other.command("--join", mit.cluster, "--secret-file", file("hunter2"))...)
	refuse(t, "not a cluster port", other.command("--join", mit.nntp, "--secret-file", mit.secret())...)
	refuse(t, "cannot join "+mit.cluster+": the cluster secret differs", other.command("--join", mit.cluster, "--secret-file", wrongSecret)...)
	refuse(t, "has yet to join", other.command()...)
	refuse(t, "no node is running in "+other.data, "status", "--data", other.data)
	refuse(t, "knows no article", "locate", "<no@such>", "--data", mit.data)
	refuse(t, "is not a group name", "group", "add", "good", "b d", "--data", mit.data)
	refuse(t, `no group "good"`, "group", "remove", "good", "--data", mit.data)

	secret, err := os.ReadFile(mit.secret())
	tc.Must(t, err)
	other.serve("--join", mit.cluster, "--secret-file", file("\ufeff"+strings.TrimSpace(string(secret))+" \r\n")).terminate()
	refuse(t, "whose secret differs", other.command("--join", mit.cluster, "--secret-file", wrongSecret)...)
	refuse(t, "needs the storage role", other.command("--roles", "frontend")...)
	state := filepath.Join(other.data, "node.json")
	tc.Must(t, os.WriteFile(state, []byte(`{"format": 3, "node_id": {}}`), 0o600))
	refuse(t, "written by a newer usenetdht", other.command()...)
	tc.Must(t, os.Remove(state))
	refuse(t, "has parts of a node", other.command()...)
}

func httpStatus(t *testing.T, url string) int {
	response, err := http.Get(url)
	tc.Must(t, err)
	tc.Must(t, response.Body.Close())
	return response.StatusCode
}

func TestJoinKeepsTryingAndFoundsNothing(t *testing.T) {
	t.Parallel()
	mit := newSite(t, "mit").serve()
	nyu := newSite(t, "nyu").serve(mit.invitation()...) // for its addresses
	nyu.terminate()
	mit.terminate()
	tc.Must(t, os.RemoveAll(nyu.data))

	for _, giveUp := range []bool{true, false} {
		nyu.process = start(t, nyu.command(mit.invitation()...)...)
		nyu.await("cannot join " + mit.cluster + " yet; will keep trying")
		if giveUp {
			nyu.terminate()
		}
	}
	socket, err := net.Dial("tcp", nyu.nntp)
	tc.Must(t, err)
	tc.Over(t, socket).Want("400")
	if health, ready := httpStatus(t, "http://"+nyu.http+"/healthz"), httpStatus(t, "http://"+nyu.http+"/readyz"); health != 200 || ready != 503 {
		t.Errorf("while joining: healthz %d, readyz %d", health, ready)
	}

	mit.serve().do("group", "add", "local.test")
	mit.dial().AwaitBody(nyu.awaitReady().dial().Post("local.test", "hello"), "hello")
	if ready := httpStatus(t, "http://"+nyu.http+"/readyz"); ready != 200 {
		t.Errorf("readyz %d", ready)
	}
}

func TestGroupCommands(t *testing.T) {
	t.Parallel()
	mit := newSite(t, "mit")
	mit.data = filepath.Join(mit.data, strings.Repeat("too-long-for-a-socket-", 6))
	mit.serve()
	active, newsgroups := filepath.Join(t.TempDir(), "active"), filepath.Join(t.TempDir(), "newsgroups")
	tc.Must(t, os.WriteFile(active, []byte("a 9 1 y\nb 0 1 m\nc 0 1 y\nbad\n"), 0o600))
	tc.Must(t, os.WriteFile(newsgroups, []byte("a\tCaf\xe9 \x1b[2J\n"), 0o600))
	if said := mit.do("group", "import", active, newsgroups); !strings.Contains(said, "line 4") || !strings.Contains(said, "3 groups added") {
		t.Errorf("import said %q", said)
	}
	mit.do("group", "add", "a", "b", "--status", "n")
	mit.do("group", "remove", "c")
	mit.dial().ExpectBlock("LIST", "215", "a 0 1 n\nb 0 1 n\n")
	mit.dial().ExpectBlock("LIST NEWSGROUPS", "215", "a\tCaf\xe9 \x1b[2J\n")
	if table := mit.do("group", "list"); !regexp.MustCompile(`\na +n +0 +1 +0 +Caf`).MatchString(table) || strings.Contains(table, "\x1b") {
		t.Errorf("list:\n%q", table)
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	demo := start(t, "demo")
	data := demo.await(`(?s)status --data (\S+).*Ctrl-C`)[1]
	sites := regexp.MustCompile(`news server (\S+)`).FindAllStringSubmatch(demo.String(), -1)
	if len(sites) != 3 {
		t.Fatalf("%d sites", len(sites))
	}
	for _, site := range sites {
		c := tc.Dial(t, site[1])
		c.Await("GROUP local.general", "211 1 1 1")
		c.Fetch("ARTICLE", "220")
	}
	demo.terminate()
	if _, err := os.Stat(data); err == nil {
		t.Errorf("%s was left behind", data)
	}
}
