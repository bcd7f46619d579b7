package dhash

import (
	"errors"
	"fmt"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

const (
	messageSize   = 500 << 10 // of object data, or so; gRPC refuses messages over 4 MiB
	pieceOverhead = 64
)

// A packer turns objects into messages. An object's first piece has its key, expiry and
// size, and any further pieces have only data.
type packer struct {
	send   func([]*clusterpb.Piece) error
	pieces []*clusterpb.Piece
	size   int
}

func (p *packer) add(o adb.Object) error {
	piece := &clusterpb.Piece{Key: o.Key[:], Expiry: int64(o.Expiry), Size: uint32(len(o.Data))}
	rest := o.Data
	for {
		n := min(len(rest), messageSize)
		if p.size+n > messageSize {
			if err := p.flush(); err != nil {
				return err
			}
		}
		piece.Data, rest = rest[:n], rest[n:]
		p.pieces = append(p.pieces, piece)
		p.size += n + pieceOverhead
		if len(rest) == 0 {
			return nil
		}
		piece = new(clusterpb.Piece)
	}
}

// sendAll is add for each object, and then flush.
func (p *packer) sendAll(objects ...adb.Object) error {
	for _, o := range objects {
		if err := p.add(o); err != nil {
			return err
		}
	}
	return p.flush()
}

func (p *packer) flush() error {
	if len(p.pieces) == 0 {
		return nil
	}
	pieces := p.pieces
	p.pieces, p.size = nil, 0
	return p.send(pieces)
}

var errBadPiece = errors.New("the pieces of an object do not fit together")

// An unpacker turns messages back into objects, which have yet to be verified.
type unpacker struct {
	object  adb.Object
	missing int // bytes of the object
}

func (u *unpacker) add(pieces []*clusterpb.Piece, whole func(adb.Object)) error {
	for _, piece := range pieces {
		if u.missing > 0 {
			u.object.Data = append(u.object.Data, piece.GetData()...)
		} else if err := u.begin(piece); err != nil {
			return err
		}
		u.missing -= len(piece.GetData())
		if u.missing < 0 {
			return errBadPiece
		}
		if u.missing == 0 {
			whole(u.object)
		}
	}
	return nil
}

// begin takes an object's first piece. An object that is whole in it is not copied.
func (u *unpacker) begin(piece *clusterpb.Piece) error {
	u.missing = int(piece.GetSize())
	key, err := parseKey(piece.GetKey())
	if err != nil || u.missing > adb.MaxObjectSize {
		return errBadPiece
	}
	data := piece.GetData()
	if len(data) < u.missing {
		data = append(make([]byte, 0, u.missing), data...)
	}
	u.object = adb.Object{Key: key, Expiry: merkle.Expiry(piece.GetExpiry()), Data: data}
	return nil
}

func (u *unpacker) finish() error {
	if u.missing != 0 {
		return errBadPiece
	}
	return nil
}

func verify(o adb.Object) error {
	if chord.Sum(o.Data) != o.Key {
		return fmt.Errorf("the bytes sent for object %s do not match its key", o.Key)
	}
	return nil
}

func keysToBytes(keys []chord.ID) [][]byte {
	all := make([][]byte, len(keys))
	for i, key := range keys {
		all[i] = key[:]
	}
	return all
}

func parseKey(b []byte) (chord.ID, error) {
	if len(b) != len(chord.ID{}) {
		return chord.ID{}, fmt.Errorf("a key of %d bytes", len(b))
	}
	return chord.ID(b), nil
}
