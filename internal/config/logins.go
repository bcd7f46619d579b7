package config

// Logins are the settings that say who a user is.
type Logins struct{}

func (l *Logins) check() error { return nil }

func (l *Logins) files() []*string { return nil }

func (l *Logins) programs() []*string { return nil }
