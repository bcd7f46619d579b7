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

// A packer turns objects into messages.
type packer struct {
	send   func([]*clusterpb.Piece) error
	pieces []*clusterpb.Piece
	size   int
}

func (p *packer) add(o adb.Object) error {
	piece := &clusterpb.Piece{Key: o.Key[:], Expiry: int64(o.Expiry), Size: uint32(len(o.Data))}
	for rest := o.Data; piece != nil; {
		n := min(len(rest), messageSize)
		if p.size+n > messageSize {
			if err := p.flush(); err != nil {
				return err
			}
		}
		piece.Data, rest = rest[:n], rest[n:]
		p.pieces, p.size = append(p.pieces, piece), p.size+n+pieceOverhead
		if piece = nil; len(rest) > 0 {
			piece = new(clusterpb.Piece)
		}
	}
	return nil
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
		data := piece.GetData()
		if u.missing == 0 {
			key, err := parseKey(piece.GetKey())
			if u.missing = int(piece.GetSize()); err != nil || u.missing > adb.MaxObjectSize {
				return errBadPiece
			}
			u.object = adb.Object{Key: key, Expiry: merkle.Expiry(piece.GetExpiry()), Data: data}
			if len(data) < u.missing {
				u.object.Data = append(make([]byte, 0, u.missing), data...)
			}
		} else {
			u.object.Data = append(u.object.Data, data...)
		}
		if u.missing -= len(data); u.missing < 0 {
			return errBadPiece
		}
		if u.missing == 0 {
			whole(u.object)
		}
	}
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
