package admin

import (
	"context"
	"errors"
	"io"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/operate/takedown"
)

// Parts are the parts of a node that the operator's commands act on.
type Parts struct {
	Watched
	FrontEnd
	Locator
	Explainer
	Reporter
	Auditor
	PolicyEditor
	Restamper
	Retirer
	Compactor
	Rotator
	Enforcer
	Numberer
	BackupSource
}

// A FrontEnd is a node's news server, if it has one.
type FrontEnd struct{ Server *frontend.Server }

// News returns the server, or says what to do without one.
func (f FrontEnd) News() (*frontend.Server, error) {
	if f.Server == nil {
		return nil, errors.New("this node only stores articles; ask one that has the frontend role")
	}
	return f.Server, nil
}

// A Locator finds the copies of an article. See package locate.
type Locator interface {
	Locate(ctx context.Context, messageID string) (Location, error)
}

// An Explainer tells what has happened to an article. See package explain.
type Explainer interface {
	Explain(ctx context.Context, messageID string) Story
}

// A Reporter sums up a node's journal. See package report.
type Reporter interface {
	Report(ctx context.Context, request ReportRequest) (Report, error)
}

// An Auditor finds the articles that have lost every copy. See package audit.
type Auditor interface {
	Audit(ctx context.Context) (Audited, error)
	LostIDs(after string) ([]string, error)
	WriteOff(ctx context.Context, ids []string) (int, error)
}

// A PolicyEditor shows and replaces the cluster policy. See package policy.
type PolicyEditor interface {
	Policy() policy.File
	SetPolicy(ctx context.Context, f policy.File) error
}

// A Restamper applies a cluster policy to the articles that are stored already. See package restamp.
type Restamper interface {
	Foresee(ctx context.Context, f policy.File) (frontend.Forecast, error)
	Restamp(ctx context.Context, f policy.File) error
	Unrestamped(ctx context.Context) Laggards
}

// A Retirer takes nodes out of the cluster. See package retire.
type Retirer interface {
	Drain(ctx context.Context) (Handover, error)
	Undrain(ctx context.Context) error
	Remove(ctx context.Context, name string, force bool) error
}

// A Compactor frees a node's room. See package compact.
type Compactor interface {
	Compact(ctx context.Context) (Compaction, error)
	Compacting() adb.Compacted
}

// A Rotator changes the cluster secret. See package secrets.
type Rotator interface {
	Rotate(ctx context.Context, next transport.Secret) (secrets.Progress, error)
}

// An Enforcer purges and cancels articles. See package takedown.
type Enforcer interface {
	TakeDown(ctx context.Context, request takedown.Request) ([]takedown.Outcome, error)
}

// A Numberer shows and changes who gives the article numbers. See package numbering.
type Numberer interface {
	Numbering() (Numbering, error)
	Lead(ctx context.Context) error
}

// A BackupSource writes backups. See package backup.
type BackupSource interface {
	Backup(to io.Writer, objects bool) error
}
