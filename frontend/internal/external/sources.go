package external

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
)

// Sources are the directory and the program that a site policy names. The zero Sources are none.
type Sources struct {
	directory *directory // nil for none
	program   *program   // likewise
	groups    []string   // that the access rules name
	timeout   time.Duration
}

// Read checks the settings, and reads the files that they name. It makes no connection.
func Read(settings config.Logins, rules []config.Access) (_ Sources, err error) {
	s := Sources{timeout: settings.AuthTimeout.Duration}
	for i, rule := range rules {
		if len(rule.DirectoryGroups) > 0 && settings.LDAP.GroupBase == "" {
			return s, fmt.Errorf("[[access]] number %d: directory_groups needs an [ldap] table with group_base", i+1)
		}
		s.groups = append(s.groups, rule.DirectoryGroups...)
	}
	if settings.LDAP.URL != "" {
		if s.directory, err = readDirectory(settings.LDAP); err != nil {
			return s, err
		}
	}
	if settings.AuthProgram != "" {
		s.program, err = findProgram(settings.AuthProgram, settings.AuthArgs)
	}
	return s, err
}

// Probe tries each source, and returns what is wrong with them.
func (s Sources) Probe(ctx context.Context) error {
	var faults []error
	try := func(probe func(context.Context) error) {
		ctx, cancel := withTimeout(ctx, s.timeout)
		defer cancel()
		faults = append(faults, probe(ctx))
	}
	if s.directory != nil {
		try(func(ctx context.Context) error { return s.directory.inspect(ctx, s.groups) })
	}
	if s.program != nil {
		try(s.program.probe)
	}
	return errors.Join(faults...)
}

// withTimeout returns a context whose cause, once it has ended, tells the operator what to change.
func withTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within auth_timeout, %v", timeout))
}
