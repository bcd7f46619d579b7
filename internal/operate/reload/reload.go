// Package reload puts changed settings in force at a running node.
package reload

import (
	"errors"
	"log/slog"
	"reflect"
	"sync/atomic"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
)

// A Reloader changes a node's site policy. Every other setting needs a restart.
type Reloader struct {
	running config.Settings // as at the start
	news    *frontend.Server
	log     *slog.Logger
	trouble atomic.Pointer[error]
}

// New returns a Reloader for a node that has started with some settings. Without that role, news is nil.
func New(running config.Settings, news *frontend.Server, log *slog.Logger) *Reloader {
	return &Reloader{running: running, news: news, log: log}
}

// Reload puts the site policy of new settings in force, and logs the other changes.
// If read fails or the settings are faulty, the old ones stay.
func (r *Reloader) Reload(read func() (config.Settings, error)) (config.Settings, error) {
	settings, err := read()
	if err == nil {
		err = r.apply(settings)
	}
	r.trouble.Store(&err)
	return settings, err
}

// Trouble returns why the last Reload failed, or nil.
func (r *Reloader) Trouble() error {
	if trouble := r.trouble.Load(); trouble != nil {
		return *trouble
	}
	return nil
}

func (r *Reloader) apply(settings config.Settings) error {
	if err := settings.Check(); err != nil {
		return err
	}
	servesTLS := r.news != nil && r.running.NNTPS != ""
	if servesTLS && settings.TLSCert == "" {
		return errors.New("nntps needs tls_cert and tls_key until the next start")
	}
	sitePolicy, err := frontend.ReadPolicy(settings.News, r.log)
	if err != nil {
		return err
	}
	if r.news != nil {
		if err := r.news.SetPolicy(sitePolicy); err != nil {
			return err
		}
	}
	if keys := needRestart(r.running, settings); len(keys) > 0 {
		r.log.Warn("some changes take effect only at the next start", "settings", keys)
	}
	return nil
}

// needRestart returns the keys of the changes that Reload does not make.
func needRestart(running, wanted config.Settings) (keys []string) {
	before := reflect.ValueOf(fixedPart(running))
	after := reflect.ValueOf(fixedPart(wanted))
	for _, field := range reflect.VisibleFields(before.Type()) {
		key := field.Tag.Get("toml")
		if key != "" && !reflect.DeepEqual(before.FieldByIndex(field.Index).Interface(), after.FieldByIndex(field.Index).Interface()) {
			keys = append(keys, key)
		}
	}
	return keys
}

// fixedPart blanks the settings that can change while a node runs.
func fixedPart(s config.Settings) config.Settings {
	s.News = config.News{NNTPS: s.NNTPS, WebReader: config.WebReader{Web: s.Web}}
	s.LogLevel = 0
	return s
}
