package config

import (
	"errors"
	"fmt"
)

// WebReader is the settings of the reader for browsers.
type WebReader struct {
	Web                  string   `toml:"web" placeholder:"ADDR" example:":443" help:"Where browsers read and post; with tls_cert, by HTTPS (default: nowhere)."`
	WebNames             []string `toml:"web_names" placeholder:"NAME" example:"news.example.edu" help:"The host names that browsers may use without HTTPS, beside the site's name, localhost and IP addresses."`
	WebProxies           []Source `toml:"web_proxies" placeholder:"IP" example:"127.0.0.1" help:"The addresses or ranges of the proxies whose X-Forwarded-For and X-Forwarded-Proto are believed."`
	WebCrawlers          bool     `toml:"web_crawlers" help:"Let search engines read what a guest can."`
	WebRequestsPerMinute int      `toml:"web_requests_per_minute" default:"300" placeholder:"N" help:"Pages for one user, or for the guests at one remote address (default: ${default})."`
	WebSearchTime        Duration `toml:"web_search_time" default:"2s" placeholder:"DURATION" help:"How long a search runs before it shows what it has (default: ${default})."`
}

func (w *WebReader) check() error {
	for _, proxy := range w.WebProxies {
		if proxy.Host != "" {
			return fmt.Errorf("web_proxies: %q is a host name; give its address, or a range such as 192.0.2.0/24", proxy.Host)
		}
	}
	for _, name := range w.WebNames {
		if !hostName.MatchString(name) {
			return fmt.Errorf("web_names: %q is not a host name; leave out the scheme and the port", name)
		}
	}
	switch {
	case w.WebRequestsPerMinute < 1:
		return errors.New("web_requests_per_minute must be at least 1")
	case w.WebSearchTime.Duration == 0:
		return errors.New("web_search_time cannot be 0")
	}
	return nil
}
