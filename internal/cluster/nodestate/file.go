// Package nodestate is who a node is, and what it remembers of its cluster: the file node.json.
package nodestate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/base/format"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// folderFormat is the format of the whole data folder.
const folderFormat = 2

// A File is a data folder's node.json. It is safe for concurrent use.
type File struct {
	dir *datadir.Dir

	mu    sync.Mutex
	state *diskpb.State // replaced whole, never changed
}

// Open reads a folder's state, which is empty in a new folder.
func Open(dir *datadir.Dir) (*File, error) {
	text, err := dir.ReadText(datadir.State)
	if errors.Is(err, os.ErrNotExist) {
		return &File{dir: dir, state: new(diskpb.State)}, nil
	}
	if err != nil {
		return nil, err
	}
	var version struct{ Format uint64 } // read by itself, since the rest may have changed shape
	if err := json.Unmarshal(text, &version); err != nil {
		return nil, damaged(dir, err)
	}
	if err := format.Check(dir.String(), version.Format, folderFormat); err != nil {
		return nil, err
	}
	state := new(diskpb.State)
	lenient := protojson.UnmarshalOptions{DiscardUnknown: true}
	if err := lenient.Unmarshal(text, state); err != nil {
		return nil, damaged(dir, err)
	}
	if state.GetFormat() == 0 || state.GetNodeId() == "" {
		return nil, damaged(dir, errors.New("it lacks a format or an identity"))
	}
	return &File{dir: dir, state: state}, nil
}

func damaged(dir *datadir.Dir, cause error) error {
	return fmt.Errorf("%s is damaged (%w); restore it, or remove it and join again", dir.Path(datadir.State), cause)
}

// Get returns the state as it was last stored. The caller must not change it.
func (f *File) Get() *diskpb.State {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state
}

// Change stores a change to the state. One that cannot be stored is forgotten, so
// that it does not slip in with the next.
func (f *File) Change(change func(*diskpb.State)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	changed := proto.CloneOf(f.state)
	change(changed)
	changed.Format = folderFormat
	text, err := encode(changed)
	if err != nil {
		return err
	}
	if err := f.dir.Write(datadir.State, text); err != nil {
		return err
	}
	f.state = changed
	return nil
}

// SaveCluster stores the charter and the members.
func (f *File) SaveCluster(charter *clusterpb.Charter, members []*clusterpb.Node) error {
	return f.Change(func(s *diskpb.State) {
		s.Charter = charter
		s.Members = members
	})
}

func encode(state *diskpb.State) ([]byte, error) {
	compact, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(state)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	if err := json.Indent(&text, compact, "", "  "); err != nil { // protojson's own spacing varies on purpose
		return nil, err
	}
	return append(text.Bytes(), '\n'), nil
}
