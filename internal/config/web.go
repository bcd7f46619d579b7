package config

// WebReader is the settings of the reader for browsers.
type WebReader struct {
	Web string `toml:"web" placeholder:"ADDR" example:":443" help:"Where browsers read and post; with tls_cert, by HTTPS (default: nowhere)."`
}

func (w *WebReader) check() error { return nil }
