package innconf

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	idlePerl   = "# Passes all.\nsub filter_art {\n  my $rval = \"\"; # so far\n  ## $rval = 'no';\n  $rval;\n}\n"
	busyPerl   = "sub filter_art {\r\n  my $rval = \"\";\r\n  $rval = 'caf\xe9' if $#groups > 9;\r\n}\r\n"
	idlePython = "class F:\n  def filter_art(self, art):\n    \"\"\"Returns \"\" to pass.\n    \"\"\"\n    return \"\"  # off\n    return 'no'\n"
	busyPython = idlePython + "  def filter_messageid(self, id):\n    return \"\" if id else 'no'\n"
)

// withHooks returns a copy of INN's folder with some filters, on a machine with some interpreters.
func withHooks(t *testing.T, filters files, interpreters ...string) string {
	bin := t.TempDir()
	for _, name := range interpreters {
		must(t, os.WriteFile(filepath.Join(bin, name), nil, 0o700))
	}
	t.Setenv("PATH", bin)
	dir := files{"inn.conf": "pathfilter: /etc/news/filter\n"}.writeTo(t, t.TempDir())
	must(t, os.Mkdir(filepath.Join(dir, "filter"), 0o700))
	filters.writeTo(t, filepath.Join(dir, "filter"))
	return dir
}

func TestTheServiceGetsExactCopiesOfTheFilters(t *testing.T) {
	dir := withHooks(t, files{"filter_innd.pl": busyPerl, "startup_innd.pl": "1;", "filter_innd.py": busyPython}, "perl", "python3")
	out := t.TempDir()
	c := convertDir(t, dir, out)
	if c.settings.FilterPerl != filepath.Join(out, "inn-filter.pl") || c.settings.FilterPython != filepath.Join(out, "inn-filter.py") {
		t.Errorf("got %+v", c.settings.Filtering)
	}
	if want := []File{{"inn-filter.py", busyPython}, {"inn-filter.pl", busyPerl}, {"startup_innd.pl", "1;"}}; !slices.Equal(c.Copies, want) {
		t.Errorf("got the copies %q", c.Copies)
	}
}

func TestANodeThatIsNotTheServiceRunsTheFilterWhereItIs(t *testing.T) {
	dir := withHooks(t, files{"filter_innd.pl": busyPerl}, "perl")
	result, err := Convert(dir, "/srv/news")
	must(t, err)
	if want := "\nfilter_perl = " + quote(filepath.Join(dir, "filter", "filter_innd.pl")); !strings.Contains(result.Settings, want) || len(result.Copies) > 0 {
		t.Errorf("got the copies %q, and:\n%s", result.Copies, result.Settings)
	}
}

func TestSampleFiltersAreLeftBehind(t *testing.T) {
	dir := withHooks(t, files{"filter_innd.pl": idlePerl, "startup_innd.pl": "1;", "filter_innd.py": idlePython}, "perl", "python3")
	if c := convertDir(t, dir, t.TempDir()); strings.Contains(c.Settings, "filter_") || len(c.Copies) > 0 {
		t.Errorf("got the copies %q, and:\n%s", c.Copies, c.Settings)
	}
}

func TestAFilterThatCannotRunIsNamedAndKeepsNoNodeFromStarting(t *testing.T) {
	dir := withHooks(t, files{"filter_innd.py": busyPython}, "perl")
	must(t, os.Symlink("gone", filepath.Join(dir, "filter", "filter_innd.pl")))
	c := convertDir(t, dir, t.TempDir())
	for _, want := range []string{"#filter_python = ", "filter_innd.py: this machine has no python3", "filter_innd.pl: this filter cannot be read"} {
		if !strings.Contains(c.Settings, want) || c.settings.FilterPerl+c.settings.FilterPython != "" {
			t.Errorf("%q is not in:\n%s", want, c.Settings)
		}
	}
}
