package filter_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/filter"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/internal/config"
)

// Each of these forks a child that fails, as one does that cannot run its program, and waits for it.
const (
	forkingPerl = `sub filter_art {
		fork or die "no such program\n";
		wait;
		return "the parent's verdict";
	}`
	forkingPython = `import INN, os
class Filter:
    def filter_art(self, art):
        if os.fork() == 0:
            raise OSError("no such program")
        os.wait()
        return "the parent's verdict"
INN.set_filter_hook(Filter())
`
)

// expectReason has a filter judge one article.
func expectReason(t *testing.T, interpreter, code, want string) {
	t.Helper()
	if _, err := exec.LookPath(interpreter); err != nil {
		t.Skip(err)
	}
	path := filepath.Join(t.TempDir(), "filter")
	pt.Must(t, os.WriteFile(path, []byte(code), 0o600))
	var settings config.News
	settings.FilterTimeout.Duration = time.Minute
	if interpreter == "perl" {
		settings.FilterPerl = path
	} else {
		settings.FilterPython = path
		settings.PythonInterpreter = interpreter
	}
	setup, err := filter.ReadSetup(&settings)
	pt.Must(t, err)
	group, log := pt.Work(t)
	servers := new(filter.Pool).Run(filter.Host{Work: group, Now: time.Now, Log: log.Logger}, setup)

	a := pt.Arrival(pt.Text(pt.ID(1), "g", "x"))
	verdict, err := servers.Judge(t.Context(), &filter.Article{ID: a.ID, Key: a.Key, Source: filter.Fed, Header: a.Header})
	if err != nil || verdict.Reason != want {
		t.Errorf("%s: got %v, %v", code, verdict, err)
	}
}

func TestAChildThatAHookHasForkedGivesNoVerdict(t *testing.T) {
	for interpreter, code := range map[string]string{"perl": forkingPerl, "python3": forkingPython} {
		t.Run(interpreter, func(t *testing.T) { expectReason(t, interpreter, code, "the parent's verdict") })
	}
}

func TestAPerlFilterMayPutLayersOnTheStandardHandles(t *testing.T) {
	const hook = `
		package Wide { use overload '""' => sub { "\x{263a}" } }
		sub filter_art { INN::syslog('notice', $_) for 'seen', "\x{263a}", bless({}, 'Wide'); 'logged' }`
	for _, layers := range []string{"", "use open ':std', ':utf8';", "binmode(STDERR, ':utf8');"} {
		expectReason(t, "perl", layers+hook, "logged")
	}
}

func TestAPythonFilterNeedsNoFilterArt(t *testing.T) {
	expectReason(t, "python3", `import INN
class Filter:
    def filter_messageid(self, message_id):
        return "not that one"
INN.set_filter_hook(Filter())
`, "not that one")
}
