package frontend

import (
	"github.com/usenetdht/usenetdht/frontend/internal/access"
	"github.com/usenetdht/usenetdht/frontend/internal/bodies"
	"github.com/usenetdht/usenetdht/frontend/internal/cache"
	"github.com/usenetdht/usenetdht/frontend/internal/flood"
	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/frontend/internal/intake"
	"github.com/usenetdht/usenetdht/frontend/internal/link"
	"github.com/usenetdht/usenetdht/frontend/internal/logtail"
	"github.com/usenetdht/usenetdht/frontend/internal/numbering"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/session"
	"github.com/usenetdht/usenetdht/internal/base/datadir"
)

// The names in a front end's folder, beside datadir.Cache, datadir.Threads and datadir.Stale.
const (
	indexFolder     = "index"
	incomingFolder  = "incoming"
	snapshotsFolder = "snapshots"
	usersFile       = "users.json"
)

func (s *Server) openIndex() (err error) {
	config := &s.config
	s.index, err = index.Open(index.Config{
		FS:          config.FS,
		Dir:         s.path(indexFolder),
		Site:        s.site,
		MaxAge:      config.MaxAge,
		Due:         config.Due,
		Recycled:    config.Recycled,
		Restampings: config.Restampings,
		Mode:        config.firstMode(),
		Now:         config.Now,
		Log:         config.Log,
		Note:        config.Note,
		Fatal:       config.Fatal,
		Damaged:     config.Damaged,
	})
	return err
}

// openParts makes the rest, each part after those that it uses.
func (s *Server) openParts() error {
	for _, open := range []func() error{s.openFiles, s.openFlood, s.openIntake} {
		if err := open(); err != nil {
			return err
		}
	}
	config := &s.config
	s.bodies = bodies.New(bodies.Config{Ring: config.Ring, Getter: config.DHT, Cache: s.cache, Work: s.work, Log: s.log})
	s.consumers = logtail.New(logtail.Config{Site: s.site, Index: s.index, Bodies: s.bodies, Work: s.work, Log: s.log})
	s.keeper = &access.Keeper{Work: s.work, Now: config.Now, Log: config.Log}
	s.gate = access.NewGate(access.Config{Authenticator: s.users, Secret: s.users.Secret, Now: config.Now, Log: s.log})
	library := reader.New(reader.Config{
		Site:         s.site,
		Index:        s.index,
		Bodies:       s.bodies,
		CaughtUp:     s.flooder.CaughtUp(),
		Others:       s.flooder,
		Closing:      s.work.Closing,
		MarksCurrent: s.numberer.MarksCurrent(),
	})
	s.sessions = session.NewService(session.Config{
		Site:           s.site,
		Version:        config.Version,
		MaxArticleSize: config.MaxArticleSize,
		BodyPatience:   config.BodyPatience,
		Gate:           s.gate,
		Library:        library,
		Intake:         s.intake,
		Flooder:        s.flooder,
		Numberer:       s.numberer,
		Work:           s.work,
		Now:            config.Now,
		Log:            s.log,
	})
	s.openWeb(library)
	s.work.Go(func() {
		s.index.KeepExpiring(s.work.Closing, func(err error) { s.log.Complain("cannot expire articles", err) })
	})
	return s.SetPolicy(config.Policy)
}

func (s *Server) openFiles() (err error) {
	fs := s.config.FS
	if err := fs.RemoveAll(s.path(snapshotsFolder)); err != nil { // which the last run may have left half made
		return err
	}
	if s.users, err = access.OpenUsers(fs, s.path(usersFile), s.config.Now); err != nil {
		return err
	}
	s.cache, err = cache.Open(fs, s.path(datadir.Cache), s.config.CacheSize)
	return err
}

func (s *Server) openFlood() (err error) {
	config := &s.config
	dialer := &link.Dialer{Index: s.index, Ring: config.Ring, Connect: config.Dial}
	s.numberer, err = numbering.Open(numbering.Config{
		Index:     s.index,
		Ring:      config.Ring,
		Dialer:    dialer,
		Lineage:   func() numbering.Lineage { return numbering.Lineage(config.Line()) },
		Alone:     config.Alone,
		FS:        config.FS,
		StaleFile: s.path(datadir.Stale),
		Work:      s.work,
		Now:       config.Now,
		Log:       s.log,
	})
	if err != nil {
		return err
	}
	s.flooder = flood.Start(flood.Config{
		Disks:    config.DHT.Disks(),
		Index:    s.index,
		Ring:     config.Ring,
		Dialer:   dialer,
		Peers:    config.FloodPeers,
		Alone:    config.Alone,
		MayPush:  s.numberer.Check,
		NewChore: s.numberer.Depositor,
		Now:      config.Now,
		Log:      config.Log,
	})
	return nil
}

func (s *Server) openIntake() (err error) {
	config := &s.config
	self := config.Ring.Self().ID
	s.intake, err = intake.Open(intake.Config{
		Site:           s.site,
		Index:          s.index,
		Putter:         config.DHT,
		Witness:        s.flooder,
		Expiry:         config.Expiry,
		Hold:           config.Hold,
		Writing:        func() func() { return config.DHT.Disks().Watch(self, func() {}) },
		MayLog:         s.numberer.MayLog,
		MaxArticleSize: config.MaxArticleSize,
		MaxAge:         config.MaxAge,
		CancelSecrets:  func() [][]byte { return s.users.Secrets("cancel") },
		FS:             config.FS,
		Dir:            s.path(incomingFolder),
		Work:           s.work,
		Now:            config.Now,
		Log:            s.log,
	})
	return err
}
