package chord_test

import (
	"fmt"

	"github.com/usenetdht/usenetdht/chord"
)

// A key's copies go to different sites. When a node fails, the next site stands in.
func Example() {
	node := func(id byte, site string) chord.Node {
		return chord.Node{ID: chord.NodeID{id}, Site: site, Points: chord.ReferencePoints, Storage: true}
	}
	ring := chord.New(chord.Config{Self: node(1, "mit")})
	ring.Up(node(2, "mit"))
	ring.Up(node(3, "nyu"))
	ring.Up(node(4, "cmu"))

	key := chord.Sum([]byte("an article"))
	replicas := ring.View().Replicas(key, 2)
	fmt.Println(replicas[0].Name(), replicas[1].Name())

	ring.Down(replicas[1])
	replicas = ring.View().Replicas(key, 2)
	fmt.Println(replicas[0].Name(), replicas[1].Name())
	// Output:
	// mit-010000 cmu-040000
	// mit-010000 nyu-030000
}
