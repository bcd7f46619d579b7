package index

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/usenetdht/usenetdht/internal/base/kv"
	"github.com/usenetdht/usenetdht/internal/news/grouplist"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// A Definition is the part of a group that the whole cluster shares.
type Definition struct {
	Name        string
	Status      string // as in LIST ACTIVE; "" once the group is removed
	Description string
	Creator     string
	Created     time.Time
	Version     int64
}

// A Group is a Definition and this front end's numbering. A removed group is kept with its
// rows, so that its numbers are never used again, and it lists its articles if it is added again.
type Group struct {
	Definition
	Low, High, Count uint64 // when empty, Low is High+1

	id     uint32
	change uint64
	raised uint64 // the edit of this run that last raised High
}

// Alias returns the group that this one's articles are filed in, if that is another.
func (d Definition) Alias() (string, bool) { return strings.CutPrefix(d.Status, "=") }

// files reports whether the group takes an article that entered the cluster at a
// time (RFC 6048 §3.1). A site that joins late files what came before a closing.
func (d Definition) files(entered time.Time) bool {
	if d.Status == "x" || d.Status == "j" {
		return entered.UnixNano() < d.Version
	}
	return d.Status == "y" || d.Status == "n" || d.Status == "m"
}

// Check reports what would make the definition unfit for a LIST reply.
func (d Definition) Check() error {
	listed := grouplist.Group{Name: d.Name, Status: d.Status, Description: d.Description}
	if err := listed.Check(); err != nil {
		return err
	}
	if len(d.Creator) > 500 || strings.ContainsAny(d.Creator, "\x00\t\r\n") {
		return fmt.Errorf("the creator of %s must be one line of at most 500 bytes", d.Name)
	}
	return nil
}

// supersedes orders all definitions of a name, so that every site picks the same.
func (d Definition) supersedes(other Definition) bool {
	return cmp.Or(cmp.Compare(d.Version, other.Version), cmp.Compare(d.Status, other.Status), cmp.Compare(d.Description, other.Description)) > 0
}

// Group returns a group that exists. For a removed one it returns the last definition, and false.
func (x *Index) Group(name string) (Group, bool) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	g := x.groups[name]
	return g, g.Status != ""
}

// Groups yields the groups that exist, by name.
func (x *Index) Groups() iter.Seq[Group] {
	return func(yield func(Group) bool) {
		x.mu.RLock()
		names := x.names
		x.mu.RUnlock()
		for _, name := range names {
			if g, exists := x.Group(name); exists && !yield(g) {
				return
			}
		}
	}
}

// GroupChanges returns the definitions that changed after one change, and the last change.
func (x *Index) GroupChanges(after uint64) ([]Definition, uint64) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if after >= x.lastChange {
		return nil, x.lastChange
	}
	var changed []Definition
	for _, g := range x.groups {
		if g.change > after {
			changed = append(changed, g.Definition)
		}
	}
	return changed, x.lastChange
}

// MergeGroups adopts the definitions that supersede those that are here.
func (x *Index) MergeGroups(definitions []Definition) error {
	if err := x.CheckRoom(); err != nil {
		return err
	}
	return x.edit(func(e *edit) error {
		lastGroup, lastChange := x.lastGroup, x.lastChange
		for _, d := range definitions {
			if err := d.Check(); err != nil {
				return err
			}
			g, known := e.group(d.Name)
			if !known {
				lastGroup++
				g = Group{id: lastGroup}
				if e.numbering.Mode != Following {
					g.High = e.numbering.floor
				}
				g.Low = g.High + 1
			} else if !d.supersedes(g.Definition) {
				continue
			}
			lastChange++
			g.Definition = d
			g.change = lastChange
			value, err := g.encode()
			if err != nil {
				return err
			}
			e.set(groupKey(d.Name), value)
			e.groups[d.Name] = g
		}
		return nil
	})
}

func (x *Index) remember(g Group) {
	x.groups[g.Name] = g
	x.lastGroup = max(x.lastGroup, g.id)
	x.lastChange = max(x.lastChange, g.change)
}

func (x *Index) loadGroups() error {
	return kv.Scan(x.db, []byte{'g'}, []byte{'g' + 1}, func(key, value []byte) error {
		g, err := decodeGroup(key, value)
		if err != nil {
			return err
		}
		_, err = kv.Get(x.db, marksKey(g.id), g.decodeMarks)
		x.remember(g)
		x.names = append(x.names, g.Name)
		return err
	})
}

func decodeGroup(key, value []byte) (Group, error) {
	var stored diskpb.Group
	if proto.Unmarshal(value, &stored) != nil {
		return Group{}, kv.Malformed(key)
	}
	return Group{id: stored.GetId(), change: stored.GetChange(), Definition: Definition{
		Name: string(key[1:]), Status: string(stored.GetStatus()), Description: string(stored.GetDescription()),
		Creator: string(stored.GetCreator()), Created: time.Unix(stored.GetCreated(), 0), Version: stored.GetVersion(),
	}}, nil
}

func (g *Group) encode() ([]byte, error) {
	return proto.Marshal(&diskpb.Group{
		Status: []byte(g.Status), Description: []byte(g.Description), Creator: []byte(g.Creator),
		Created: g.Created.Unix(), Version: g.Version, Change: g.change, Id: g.id,
	})
}

func (g *Group) encodeMarks() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(kv.Number(g.Low), g.High), g.Count)
}

func (g *Group) decodeMarks(b []byte) error {
	if len(b) != 24 {
		return kv.Malformed(marksKey(g.id))
	}
	g.Low = binary.BigEndian.Uint64(b)
	g.High = binary.BigEndian.Uint64(b[8:])
	g.Count = binary.BigEndian.Uint64(b[16:])
	return nil
}
