package external

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/base/child"
)

const maxOutput = 4 << 10

// troubleStatuses are the exit statuses that are no verdict: EX_TEMPFAIL, and the
// two with which a shell or the loader says that it could not run something.
var troubleStatuses = []int{75, 126, 127}

// A program is run once for each login, as nnrpd runs an authenticator.
type program struct {
	path string
	args []string
}

func findProgram(path string, args []string) (*program, error) {
	_, err := exec.LookPath(path)
	switch {
	case err == nil:
		return &program{path, args}, nil
	case strings.Contains(path, " "):
		return nil, fmt.Errorf("auth_program: %w; name only the file here, and list its arguments in auth_args", err)
	}
	return nil, fmt.Errorf("auth_program: %w", err)
}

func (p *program) check(ctx context.Context, a Attempt) (Account, error) {
	output := child.Head{Limit: maxOutput}
	complaints := child.Head{Limit: maxOutput}
	cmd := child.Command(ctx, p.path, p.args...)
	cmd.Stdin = strings.NewReader(request(a))
	cmd.Stdout = &output
	cmd.Stderr = &complaints
	cmd.WaitDelay = 100 * time.Millisecond
	err := cmd.Run()

	exit, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // the second has succeeded, and left a child with its output
		return p.accountIn(output.String())
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case ran && exit.Exited() && !slices.Contains(troubleStatuses, exit.ExitCode()):
		return Account{}, ErrRefused
	}
	said, _, _ := strings.Cut(strings.TrimSpace(complaints.String()), "\n")
	if said == "" || strings.Contains(said, a.Password) || strings.Contains(said, a.User) { // which may be a password too
		return Account{}, fmt.Errorf("auth_program: %s: %w", p.path, err)
	}
	return Account{}, fmt.Errorf("auth_program: %s: %w, after %.200q", p.path, err, said)
}

func request(a Attempt) string {
	var text string
	if a.From.IsValid() {
		text = fmt.Sprintf("ClientHost: %s\r\nClientIP: %[1]s\r\n", a.From)
	}
	return text + fmt.Sprintf("ClientAuthname: %s\r\nClientPassword: %s\r\n.\r\n", a.User, a.Password)
}

// accountIn takes output that names nobody for a refusal, as nnrpd does.
func (p *program) accountIn(output string) (Account, error) {
	if len(output) == maxOutput { // a name that is cut short would be somebody else's
		output = output[:strings.LastIndexByte(output, '\n')+1]
	}
	for line := range strings.Lines(output) {
		key, name, _ := strings.Cut(strings.TrimRight(line, "\r\n"), ":")
		if !strings.EqualFold(key, "User") {
			continue
		}
		name = strings.TrimSpace(name)
		if validName(name) {
			return Account{Name: name}, nil
		}
	}
	return Account{}, ErrRefused
}

// probe asks about a user who cannot exist.
func (p *program) probe(ctx context.Context) error {
	_, err := p.check(ctx, Attempt{User: "usenetdht-probe-" + strings.ToLower(rand.Text()[:8]), Password: rand.Text()})
	switch {
	case err == nil:
		return fmt.Errorf("auth_program: %s accepted a made-up user and password, so it would let anybody in", p.path)
	case errors.Is(err, ErrRefused):
		return p.findPasswordFile()
	}
	return err
}

// findPasswordFile is for INN's ckpasswd, which answers alike for a file that it cannot read and for an unknown user.
func (p *program) findPasswordFile() error {
	if filepath.Base(p.path) != "ckpasswd" {
		return nil
	}
	for i, arg := range p.args {
		path, isFile := strings.CutPrefix(arg, "-f")
		if !isFile {
			continue
		}
		if path == "" && i+1 < len(p.args) {
			path = p.args[i+1]
		}
		if _, err := os.ReadFile(path); err != nil {
			return fmt.Errorf("auth_args: ckpasswd would refuse everybody: %w", err)
		}
	}
	return nil
}
