package node

import (
	"errors"
	"reflect"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/config"
)

// Reload puts the site policy of new settings in force, and logs the other changes, which
// need a restart. If read fails or the settings are faulty, the old ones stay.
func (n *Node) Reload(read func() (config.Settings, error)) (settings config.Settings, err error) {
	defer func() { n.reloadTrouble.Store(&err) }()
	if settings, err = read(); err != nil {
		return settings, err
	}
	if err := settings.Check(); err != nil {
		return settings, err
	}
	if n.listeners.nntps != nil && settings.TLSCert == "" {
		return settings, errors.New("nntps needs tls_cert and tls_key until the next start")
	}
	policy, err := frontend.ReadPolicy(settings.News, n.options.Log)
	if err == nil && n.news != nil {
		err = n.news.SetPolicy(policy)
	}
	if keys := needRestart(n.settings, settings); err == nil && len(keys) > 0 {
		n.options.Log.Warn("some changes take effect only at the next start", "settings", keys)
	}
	return settings, err
}

// needRestart returns the keys of the changes that Reload does not make.
func needRestart(running, wanted config.Settings) (keys []string) {
	running.News, wanted.News = config.News{NNTPS: running.NNTPS}, config.News{NNTPS: wanted.NNTPS}
	running.LogLevel = wanted.LogLevel
	a, b := reflect.ValueOf(running), reflect.ValueOf(wanted)
	for _, field := range reflect.VisibleFields(a.Type()) {
		key := field.Tag.Get("toml")
		if key != "" && !reflect.DeepEqual(a.FieldByIndex(field.Index).Interface(), b.FieldByIndex(field.Index).Interface()) {
			keys = append(keys, key)
		}
	}
	return keys
}
