package dhash

import (
	"bytes"
	"testing"

	"google.golang.org/grpc"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A scribblingStream overwrites the bytes of each message the moment that it has been sent.
type scribblingStream struct{ grpc.ServerStream }

func (s scribblingStream) SendMsg(m any) error {
	err := s.ServerStream.SendMsg(m)
	if response, ok := m.(*clusterpb.GetResponse); ok {
		for _, piece := range response.GetPieces() {
			clear(piece.GetData())
		}
	}
	return err
}

// The messages are larger than gRPC's first window, so Send returns before they have left.
func TestABufferMayBeUsedAgainOnceSendHasReturned(t *testing.T) {
	c := newCluster(t, "a")
	p := c.peers[chord.NodeID{1}]
	p.scribbling.Store(true)
	var keys []chord.ID
	for i := range 12 {
		o := object(bytes.Repeat([]byte{byte(i + 1)}, messageSize/3*(1+i%4)))
		must(t, p.store.Put(o))
		keys = append(keys, o.Key)
	}
	sound := 0
	must(t, c.GetFrom(t.Context(), p.Node, keys, func(adb.Object) { sound++ }))
	if sound != len(keys) {
		t.Errorf("%d of %d objects came sound", sound, len(keys))
	}
}
