package config

// Filtering is the settings of a filter that stays running.
type Filtering struct{}

func (f *Filtering) check() error { return nil }

func (f *Filtering) programs() []*string { return nil }
