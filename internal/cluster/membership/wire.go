package membership

import (
	"errors"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func encodeNode(n chord.Node) *clusterpb.Node {
	return &clusterpb.Node{
		Id:       n.ID[:],
		Site:     n.Site,
		Addr:     n.Addr,
		Boot:     n.Boot,
		Points:   uint32(n.Points),
		Storage:  n.Storage,
		Frontend: n.Frontend,
	}
}

func decodeNode(n *clusterpb.Node) (chord.Node, error) {
	if len(n.GetId()) != len(chord.NodeID{}) || n.GetPoints() > chord.MaxPoints || !article.ValidSite(n.GetSite()) {
		return chord.Node{}, errors.New("a node's description is malformed")
	}
	return chord.Node{
		ID:       chord.NodeID(n.GetId()),
		Site:     n.GetSite(),
		Addr:     n.GetAddr(),
		Boot:     n.GetBoot(),
		Points:   int(n.GetPoints()),
		Storage:  n.GetStorage(),
		Frontend: n.GetFrontend(),
	}, nil
}

func encodeNodes(nodes []chord.Node) []*clusterpb.Node {
	encoded := make([]*clusterpb.Node, len(nodes))
	for i, n := range nodes {
		encoded[i] = encodeNode(n)
	}
	return encoded
}

func decodeNodes(encoded []*clusterpb.Node) ([]chord.Node, error) {
	nodes := make([]chord.Node, len(encoded))
	for i, n := range encoded {
		node, err := decodeNode(n)
		if err != nil {
			return nil, err
		}
		nodes[i] = node
	}
	return nodes, nil
}

func encodeMembers(members []chord.Member) []*clusterpb.Node {
	encoded := make([]*clusterpb.Node, len(members))
	for i, m := range members {
		encoded[i] = encodeNode(m.Node)
	}
	return encoded
}
