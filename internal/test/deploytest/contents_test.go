//go:build deploy

package deploytest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestTheContentsOfARelease(t *testing.T) {
	// Lintian judges the address, which would otherwise be the last committer's.
	archive, deb := makeDist(t, checkout, "VERSION=v1.0.0", "MAINTAINER=UsenetDHT tests <tests@usenetdht.example>")
	root, unpacked := t.TempDir(), t.TempDir()
	run(t, "dpkg-deb", "--extract", deb, root)
	run(t, "tar", "-xf", archive, "-C", unpacked, "--strip-components=1")

	// Among its errors are an unstripped program and a missing changelog.
	run(t, "lintian", "--fail-on", "error", deb)
	expect(t, "the changelog's first line", run(t, "zgrep", "-m1", ".", root+"/usr/share/doc/usenetdht/changelog.gz"),
		"usenetdht (1.0.0) unstable; urgency=medium")

	page := run(t, "env", "LC_ALL=C.UTF-8", "MANWIDTH=80", "sh", "-c", `man --warnings -M "$0" usenetdht 2>&1`, root+"/usr/share/man")
	if !strings.HasPrefix(page, "USENETDHT(1)") || strings.Contains(page, "warning:") || !strings.Contains(page, "--secret-file=FILE") {
		t.Errorf("man shows:\n%s", page)
	}

	expectLinksToWork(t, root+"/usr/share/doc/usenetdht")
	expectLinksToWork(t, unpacked)
}

// linkToFile leaves out URLs, and links within a page.
var linkToFile = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)

func expectLinksToWork(t *testing.T, folder string) {
	t.Helper()
	pages, err := filepath.Glob(folder + "/docs/*.md")
	tc.Must(t, err)
	for _, page := range append(pages, folder+"/README.md") {
		text, err := os.ReadFile(page)
		tc.Must(t, err)
		for _, link := range linkToFile.FindAllStringSubmatch(string(text), -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(page), link[1]))
			if err != nil {
				t.Errorf("%s links to %s, which is not shipped; see scripts/bundle", page, link[1])
			}
		}
	}
}
