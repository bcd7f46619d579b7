package session

import (
	"slices"

	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// A member runs the commands of another front end. They are in docs/protocol.md.
type member struct {
	*feeder
	flood    *flood.Receiver
	numberer *numbering.Numberer
	source   *numbering.Source
}

func newMember(f *feeder, config *Config) *member {
	return &member{feeder: f, flood: config.Flooder.NewReceiver(), numberer: config.Numberer, source: config.Numberer.NewSource()}
}

// receiveBlock reads a block into memory of its own.
func (m *member) receiveBlock() ([]byte, error) {
	buffer := m.sender.NewBufferOf(link.MaxBlockSize)
	defer buffer.Close()
	if err := m.receive(buffer, nntp.CRLF); err != nil {
		return nil, err
	}
	block, err := buffer.Bytes()
	return slices.Clone(block), err
}
