package diskpb_test

import (
	"fmt"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// Read a data folder's node.json, which a later version may have added fields to.
func Example() {
	const nodeJSON = `{"format": 1, "site": "mit", "capacity": "1000000000", "stores": ["objects", "news"]}`
	var state diskpb.State
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal([]byte(nodeJSON), &state); err != nil {
		panic(err)
	}
	fmt.Println(state.GetSite(), state.GetCapacity(), state.GetStores())
	// Output: mit 1000000000 [objects news]
}
