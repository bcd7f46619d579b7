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

func TestAChildThatAHookHasForkedGivesNoVerdict(t *testing.T) {
	for interpreter, code := range map[string]string{"perl": forkingPerl, "python3": forkingPython} {
		t.Run(interpreter, func(t *testing.T) {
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
			if err != nil || verdict.Reason != "the parent's verdict" {
				t.Errorf("got %v, %v", verdict, err)
			}
		})
	}
}
