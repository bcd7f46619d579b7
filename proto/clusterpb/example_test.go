package clusterpb_test

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// An object may travel in several pieces. Only the first has its key and size.
func Example() {
	wire, err := proto.Marshal(&clusterpb.GetResponse{Pieces: []*clusterpb.Piece{
		{Key: make([]byte, 32), Size: 10, Data: []byte("an ")},
		{Data: []byte("article")},
	}})
	if err != nil {
		panic(err)
	}

	var response clusterpb.GetResponse
	if err := proto.Unmarshal(wire, &response); err != nil {
		panic(err)
	}
	for _, piece := range response.GetPieces() {
		if len(piece.GetKey()) > 0 {
			fmt.Printf("%d bytes: ", piece.GetSize())
		}
		fmt.Printf("%s", piece.GetData())
	}
	// Output: 10 bytes: an article
}
