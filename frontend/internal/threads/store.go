package threads

import (
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/base/kv"
)

const (
	storeFormat = 1
	storeMemory = 16 << 20
	// To pebble a full disk is fatal. Writing stops before that of the main index does, which
	// matters more. Opening needs less, so that a full node can show the threads that it has.
	roomToWrite = 192 << 20
	roomToOpen  = 32 << 20
)

var errNoRoom = errors.New("the disk is nearly full")

// A store is one life of the database. Its first fault ends it.
type store struct {
	config *Config
	db     *pebble.DB
	fuse   *kv.Fuse
	broken *work.Latch
	log    index.LogID
	groups map[uint64]*mirror
}

// openStore opens the database that is in the folder, or else makes one. Each has a
// name of its own, since one that hangs keeps its lock.
func openStore(config *Config, fuse *kv.Fuse) (*store, error) {
	s := &store{config: config, fuse: fuse, broken: work.NewLatch(), log: config.Source.ID(), groups: make(map[uint64]*mirror)}
	if err := kv.MakeDir(config.FS, config.Dir); err != nil {
		return nil, err
	}
	if err := s.checkRoom(roomToOpen); err != nil {
		return nil, err
	}
	names, err := config.FS.List(config.Dir)
	if err != nil {
		return nil, err
	}
	if len(names) != 1 {
		names = []string{rand.Text()}
		if err := config.FS.RemoveAll(config.Dir); err != nil {
			return nil, err
		}
	}
	s.db, err = kv.Open(kv.Config{
		FS:      config.FS,
		Dir:     config.FS.PathJoin(config.Dir, names[0]),
		Format:  storeFormat,
		Memory:  storeMemory,
		Log:     config.Log.Logger,
		Fatal:   func(err error) { fuse.Blow(s.check(err)) },
		Damaged: func(err error) { _ = s.check(err) },
	})
	if err != nil {
		return nil, errors.Join(err, config.FS.RemoveAll(config.Dir))
	}
	_ = s.check(s.load()) // a store that is broken gets replaced
	return s, nil
}

func (s *store) load() error {
	identity, err := get(s.db, key(identityLetter), 1)
	switch {
	case err != nil:
		return err
	case identity[0] == 0:
		return s.fuse.Do(func() error { return s.db.Set(key(identityLetter), pack(uint64(s.log)), pebble.NoSync) })
	case identity[0] != uint64(s.log):
		return errOtherLog
	}
	return kv.Scan(s.db, key(groupLetter), key(groupLetter+1), func(key, value []byte) error {
		if len(key) != 1+wordSize || len(value) != 3*wordSize {
			return kv.Malformed(key)
		}
		words := unpack(value)
		group := unpack(key[1:])[0]
		s.groups[group] = &mirror{store: s, group: group, progress: progress{high: words[0], count: words[1], checked: words[2]}}
		return nil
	})
}

var errOtherLog = errors.New("the main index has been restored or replaced")

// usable reports whether the store can be trusted.
func (s *store) usable() bool {
	if s != nil && s.log != s.config.Source.ID() {
		_ = s.check(errOtherLog)
	}
	return s != nil && !s.broken.IsOpen()
}

// check breaks the store at an error of its database, and returns ErrUnavailable for it.
func (s *store) check(err error) error {
	if err == nil {
		return nil
	}
	if !s.broken.IsOpen() {
		s.config.Log.Warn("the web reader's index of threads will be built again", "reason", err)
	}
	s.broken.Open()
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

func (s *store) checkRoom(needed uint64) error {
	if kv.CheckRoom(s.config.FS, s.config.Dir, needed) != nil {
		return errNoRoom
	}
	return nil
}

// commit writes a batch, and closes it. A crash may lose the last few, which are then done again.
func (s *store) commit(batch *pebble.Batch) error {
	return s.check(s.fuse.Do(func() error { return errors.Join(batch.Commit(pebble.NoSync), batch.Close()) }))
}

// mirror returns a group's mirror. A new one begins at the high mark, and works down.
func (s *store) mirror(g index.Group) *mirror {
	group := hash(g.Name)
	if s.groups[group] == nil {
		s.groups[group] = &mirror{store: s, group: group, progress: progress{high: g.High}}
	}
	return s.groups[group]
}

// forget deletes all that is known of a group.
func (s *store) forget(group uint64) error {
	if err := s.checkRoom(roomToWrite); err != nil {
		return err
	}
	batch := s.db.NewBatch()
	err := batch.Delete(key(groupLetter, group), nil)
	for _, letter := range []byte{articleLetter, anchorLetter, threadLetter, memberLetter, activityLetter} {
		err = errors.Join(err, batch.DeleteRange(key(letter, group), key(letter, group, top, top), nil))
	}
	if err != nil {
		return s.check(err)
	}
	delete(s.groups, group)
	return s.commit(batch)
}

func (s *store) close() error { return s.fuse.Do(s.db.Close) }
