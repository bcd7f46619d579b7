package innconf

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const (
	day     = 24 * time.Hour
	longest = 200 * 365 * day // that a setting can be
)

var usedGeneralKeys = strings.Fields(`pathhost artcutoff maxartsize localmaxartsize clienttimeout docancels tlscertfile tlskeyfile
	port noreader nnrpdflags groupbaseexpiry pathetc pathfilter`)

var generalAdvice = map[string]string{
	"bindaddress":     "put the address in nntp",
	"bindaddress6":    "put the address in nntp",
	"moderatormailer": "write a [[moderator]] table",
	"mta":             "posts to moderated groups are refused until smtp_relay is set",
	"nnrpdposthost":   "posts stay in the cluster, unless a [[peer]] is fed",
	"pathalias":       "a site has one name in Path; tell your peers",
	"pathcluster":     "a site has one name in Path; tell your peers",
	"tlscafile":       "the file of tls_cert must hold the whole chain",
}

func (c *conversion) convertGeneral() (err error) {
	if c.general, err = c.readEntries("inn.conf", dialect{escapes: true, lists: true}, 0); err != nil {
		return err
	}
	if e, found := c.general.find("pathhost"); found && article.ValidSite(e.value) {
		c.top.text("site", e.value)
	} else if found {
		c.ask(e.at, "pathhost: %q cannot be a site's name; set site", e.value)
	}
	if err := c.convertLimits(); err != nil {
		return err
	}
	if e, found := c.general.find("docancels"); found {
		c.convertCancels(e)
	}
	c.convertCertificate()
	port, _ := c.general.find("port")
	c.ask(place{"inn.conf", port.at.line}, "the node listens only on loopback, so that it can be tried beside INN; to take over, set nntp = %q",
		":"+c.general.value("port", "119"))

	for _, e := range c.general {
		if advice, known := generalAdvice[e.key]; known {
			c.ask(e.at, "%s is dropped; %s", e.key, advice)
		} else if !slices.Contains(usedGeneralKeys, e.key) {
			c.noteTuning(e)
		}
	}
	return nil
}

// number reads a parameter. Its fallback is INN's default, which may be stricter than ours.
func (p params) number(key string, fallback int64) (int64, place, error) {
	e, found := p.find(key)
	if !found {
		return fallback, place{file: "inn.conf"}, nil
	}
	n, err := strconv.ParseUint(e.value, 10, 63)
	if err != nil {
		return 0, e.at, e.at.errorf("%s must be a whole number, not %q", key, e.value)
	}
	return int64(n), e.at, nil
}

func (c *conversion) convertLimits() error {
	for _, limit := range []struct {
		theirs, ours    string
		fallback, least int64
		unit            time.Duration
	}{{"artcutoff", "max_age", 10, 0, day}, {"clienttimeout", "idle_timeout", 1800, 1, time.Second}} {
		n, _, err := c.general.number(limit.theirs, limit.fallback)
		if err != nil {
			return err
		}
		n = min(max(n, limit.least), int64(longest/limit.unit))
		c.top.text(limit.ours, config.Duration{Duration: time.Duration(n) * limit.unit}.String())
	}

	const least, most = 1e3, 64e6
	size, at, err := c.general.number("maxartsize", 1e6)
	if err != nil {
		return err
	}
	if size == 0 || size > most {
		size = most
		c.note(at, "maxartsize: articles here have at most 64MB")
	} else if size < least {
		size = least
		c.note(at, "maxartsize: the limit here is at least 1kB")
	}
	c.top.text("max_article_size", config.Size(size).String())
	local, at, err := c.general.number("localmaxartsize", 1e6)
	if local != 0 && local < size {
		c.note(at, "localmaxartsize: posts have no limit of their own here, and may be as large as max_article_size; a filter_program can refuse them")
	}
	return err
}

func (c *conversion) convertCancels(e entry) {
	switch e.value {
	case "require-auth":
		c.top.text("cancels", config.LockedCancels)
	case "auth":
		c.top.text("cancels", config.UnlockedCancels)
	case "all":
		c.top.text("cancels", config.UnlockedCancels)
		c.note(e.at, "docancels: here an article with a Cancel-Lock is cancelled only with its key")
	case "none":
		c.top.text("cancels", config.NoCancels)
	default:
		c.top.text("cancels", config.NoCancels)
		c.ask(e.at, "docancels: %q is unknown, so no cancel is honoured; set cancels", e.value)
	}
}

// readersInDoubt reports whether readers.conf may not have been in force at all.
func (c *conversion) readersInDoubt() bool {
	const way = "so no reader is let in; if readers.conf is in force, remove this line from a copy and convert that"
	if off, err := c.general.flag("noreader", false); off || err != nil {
		e, _ := c.general.find("noreader")
		c.ask(e.at, "noreader: innd turned readers away, %s", way)
		return true
	}
	e, _ := c.general.find("nnrpdflags")
	if slices.ContainsFunc(strings.Fields(e.value), func(word string) bool { return word[0] == '-' && strings.ContainsAny(word, "crS") }) {
		c.ask(e.at, "nnrpdflags: these change who may read, %s", way)
		return true
	}
	return false
}
