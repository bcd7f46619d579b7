// Package control acts on signed articles: the control messages that create and
// remove groups (RFC 5537 §5.2), and NoCeM notices, which hide articles.
package control

import (
	"errors"
	"log/slog"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/journal"
)

// maxSize is that of the largest article that is acted on. The checkgroups of the Big 8 has 200 kB.
const maxSize = 8 << 20

// Trust is the keys whose word a site takes.
type Trust struct {
	hierarchies []hierarchy
	issuers     []issuer
}

type hierarchy struct {
	groups article.Wildmat
	keys   keyring
}

type issuer struct {
	types []string
	keys  keyring
}

// ReadTrust reads the keys that the tables name. It returns nil if there are none,
// and warns of each key that can vouch for nothing.
func ReadTrust(controls []config.Control, nocems []config.NoCeM, log *slog.Logger) (*Trust, error) {
	if len(controls)+len(nocems) == 0 {
		return nil, nil
	}
	var (
		t    Trust
		errs []error
	)
	for _, c := range controls {
		keys, err := readKeyring(c.Key, c.Verifier, log)
		t.hierarchies = append(t.hierarchies, hierarchy{c.Groups, keys})
		errs = append(errs, err)
	}
	for _, n := range nocems {
		keys, err := readKeyring(n.Key, "", log)
		t.issuers = append(t.issuers, issuer{n.Types, keys})
		errs = append(errs, err)
	}
	return &t, errors.Join(errs...)
}

// ChangesGroups reports whether a control verb creates or removes groups.
func ChangesGroups(verb string) bool {
	return verb == "newgroup" || verb == "rmgroup" || verb == "checkgroups"
}

// Concerns reports whether an article is worth fetching for Apply.
func (t *Trust) Concerns(a *index.Announcement) bool {
	verb, _ := a.Header.Control()
	groupChange := len(t.hierarchies) > 0 && ChangesGroups(verb)
	notice := len(t.issuers) > 0 && verb == "" && strings.Contains(a.Header.Get("Subject"), "@@NCM")
	return (groupChange || notice) && a.Size() <= maxSize
}

// Apply acts on an article if a trusted key has signed it. It fails only if the index does, or a verifier cannot be run.
func (t *Trust) Apply(x *index.Index, a *index.Announcement, body []byte, log *slog.Logger) error {
	log = log.With("id", a.ID)
	if verb, _ := a.Header.Control(); verb == "" {
		ids, fault := t.readNotice(body)
		if fault != nil {
			log.Info("ignored a NoCeM notice", "reason", fault)
			return nil
		}
		log.Info("acting on a NoCeM notice", "articles", len(ids))
		return x.Withdraw(ids, index.Cause{Kind: journal.Cancelled, Detail: "by the NoCeM notice " + a.ID})
	}
	o, fault := t.readOrder(x, a, body)
	if errors.Is(fault, errCannotVerify) {
		return fault
	}
	if fault != nil {
		log.Info("ignored a control message", "reason", fault)
		return nil
	}
	log.Info("acting on a control message", "control", a.Header.Get("Control"), "changes", len(o.changes))
	if len(o.proposals) > 0 {
		log.Warn(`a checkgroups would change many groups, so it waits for "usenetdht group review"`, "groups", len(o.proposals))
	}
	if err := x.MergeGroups(o.changes); err != nil {
		return err
	}
	return x.ReviseProposals(o.outdates, o.proposals)
}
