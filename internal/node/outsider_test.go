package node_test

import (
	"context"
	"crypto/tls"
	"io"
	"log"
	"log/slog"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func openPort(t *testing.T, secret transport.Secret) *transport.Port {
	sockets, err := transport.Bind("127.0.0.1:0")
	tc.Must(t, err)
	port, err := transport.Open(sockets, transport.Secrets{Used: secret}, chord.NodeID{1}, slog.New(slog.DiscardHandler))
	tc.Must(t, err)
	t.Cleanup(func() { port.Close(); _ = sockets.Close() })
	return port
}

func secretOf(t *testing.T, site *tc.Site) transport.Secret {
	secret, err := transport.ParseSecret(site.ReadFile(datadir.Secret), datadir.Secret)
	tc.Must(t, err)
	return secret
}

func TestRPCNeedsTheSecret(t *testing.T) {
	t.Parallel()
	mit := tc.New(t).Site("mit")
	call := func(conn grpc.ClientConnInterface, err error) error {
		tc.Must(t, err)
		_, err = clusterpb.NewStoreClient(conn).Usage(t.Context(), new(clusterpb.UsageRequest))
		return err
	}
	member, stranger := openPort(t, secretOf(t, mit)).NewPool(), openPort(t, transport.NewSecret()).NewPool()
	defer member.Close()
	defer stranger.Close()
	tc.Must(t, call(member.Conn(mit.Node.Self())))
	if call(stranger.Conn(mit.Node.Self())) == nil {
		t.Error("a call with another secret was answered")
	}
	for name, security := range map[string]credentials.TransportCredentials{
		"no TLS": insecure.NewCredentials(), "no certificate": credentials.NewTLS(&tls.Config{InsecureSkipVerify: true}),
	} {
		conn, err := grpc.NewClient(mit.Settings.Cluster, grpc.WithTransportCredentials(security))
		if call(conn, err) == nil {
			t.Errorf("a call with %s was answered", name)
		}
		tc.Must(t, conn.Close())
	}
}

func TestAnnouncingNeedsTheSecret(t *testing.T) {
	t.Parallel()
	mit := tc.New(t).Site("mit")
	announce := func(id string) string {
		return "TAKEDHT " + id + "\r\nX-ChordID: " + chord.ID{}.String() + "\r\nNewsgroups: local.test\r\nMessage-ID: " + id + "\r\n.\r\n"
	}
	plain, err := net.Dial("tcp", mit.Settings.Cluster)
	tc.Must(t, err)
	anonymous, err := tls.Dial("tcp", mit.Settings.Cluster, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"nntp"}})
	tc.Must(t, err)
	for _, conn := range []net.Conn{plain, anonymous} {
		_, _ = io.WriteString(conn, announce("<outsider@x>"))
		if answer, _ := io.ReadAll(conn); len(answer) > 0 {
			t.Errorf("an outsider was told %q", answer)
		}
		_ = conn.Close()
	}

	conn, err := openPort(t, secretOf(t, mit)).Dial(t.Context(), transport.NNTP, mit.Node.Self())
	tc.Must(t, err)
	member := tc.Over(t, conn)
	member.Write(announce("<member@x>"))
	member.Want("200")
	member.Want("239")
	member.Expect("STAT <outsider@x>", "430")
}

type metadata struct {
	memberlist.Delegate
	encoded []byte
}

func (m metadata) NodeMeta(int) []byte           { return m.encoded }
func (metadata) GetBroadcasts(int, int) [][]byte { return nil }
func (metadata) LocalState(bool) []byte          { return nil }

func TestGossipNeedsTheSecret(t *testing.T) {
	t.Parallel()
	mit := tc.New(t).Site("mit")
	pool := openPort(t, secretOf(t, mit)).NewPool()
	defer pool.Close()
	conn, err := pool.Conn(mit.Node.Self())
	tc.Must(t, err)
	cluster, err := clusterpb.NewRingClient(conn).Join(context.Background(), new(clusterpb.JoinRequest))
	tc.Must(t, err)
	addr, err := net.ResolveUDPAddr("udp", mit.Settings.Cluster)
	tc.Must(t, err)

	for _, key := range [][]byte{nil, transport.NewSecret().GossipKey(), secretOf(t, mit).GossipKey()} {
		config := memberlist.DefaultLocalConfig()
		config.BindAddr = "127.0.0.1"
		config.BindPort = 0
		config.Logger = log.New(io.Discard, "", 0)
		config.SecretKey, config.Label = key, cluster.GetCharter().GetClusterId() // the label travels in the clear
		encoded, err := proto.Marshal(&clusterpb.Node{Id: make([]byte, 16), Site: "outsider"})
		tc.Must(t, err)
		config.Delegate, config.ProbeTimeout = metadata{encoded: encoded}, time.Second
		outsider, err := memberlist.Create(config)
		tc.Must(t, err)
		ping := func() bool { _, err := outsider.Ping(mit.Node.Self().ID.String(), addr); return err == nil }

		if slices.Equal(key, secretOf(t, mit).GossipKey()) {
			if nodes := mit.Node.Status(t.Context()).Nodes; len(nodes) != 1 {
				t.Errorf("outsiders became members: %v", nodes)
			}
			tc.Await(t, "a ping with the right key is answered", ping)
		} else if _, err := outsider.Join([]string{mit.Settings.Cluster}); err == nil || ping() {
			t.Errorf("gossip with the key %x was answered", key)
		}
		tc.Must(t, outsider.Shutdown())
	}
}
