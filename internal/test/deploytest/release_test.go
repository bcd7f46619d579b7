//go:build deploy

package deploytest

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// makeDist builds a release for this machine's architecture alone, since another takes minutes.
func makeDist(t *testing.T, source string, variables ...string) (archive, deb string) {
	t.Helper()
	dist := t.TempDir()
	run(t, append([]string{"make", "-C", source, "dist", "ARCHES=" + runtime.GOARCH, "DIST=" + dist}, variables...)...)
	verified := strings.Fields(strings.ReplaceAll(run(t, "env", "-C", dist, "LC_ALL=C", "sha256sum", "--check", "SHA256SUMS"), ": OK", ""))
	for _, name := range verified {
		if strings.HasSuffix(name, ".deb") {
			deb = filepath.Join(dist, name)
		} else {
			archive = filepath.Join(dist, name)
		}
	}
	if len(verified) != 2 || archive == "" || deb == "" {
		t.Fatalf("the checksums cover %q, want an archive and a package", verified)
	}
	return archive, deb
}

// It sees only what is committed, so it finds a file that the build needs and git lacks.
func TestACloneWithoutTags(t *testing.T) {
	origin, err := filepath.Abs(checkout)
	tc.Must(t, err)
	clone := t.TempDir()
	run(t, "git", "clone", "--quiet", "--no-tags", "file://"+origin, clone)

	t.Run("make install", func(t *testing.T) {
		root := t.TempDir()
		run(t, "make", "-C", clone, "install", "DESTDIR="+root, "PREFIX=/opt/news")
		localClient(t).exchange(startProcess(t, root+"/opt/news/bin/usenetdht", "127.0.0.1").nntp)
	})

	t.Run("the archive", func(t *testing.T) {
		archive, _ := makeDist(t, clone)
		unpacked, prefix := t.TempDir(), t.TempDir()
		run(t, "tar", "-xf", archive, "-C", unpacked, "--strip-components=1")
		// DESTDIR keeps the script from this machine's systemd.
		install := []string{"env", "DESTDIR=/", "PREFIX=" + prefix, unpacked + "/install"}
		run(t, install...)
		program, settings := prefix+"/bin/usenetdht", prefix+"/etc/usenetdht/usenetdht.toml"
		expectStatic(t, program)
		localClient(t).exchange(startProcess(t, program, "127.0.0.1", "--config", settings).nntp)
		run(t, "grep", "-qx", "ExecStart="+program+" serve --config "+settings, prefix+"/lib/systemd/system/usenetdht.service")
		run(t, "grep", "-q", "^github.com/hashicorp/memberlist@", prefix+"/share/doc/usenetdht/NOTICES")

		tc.Must(t, os.WriteFile(settings, []byte("# edited"), 0o644))
		run(t, install...)
		expect(t, "the file of settings after a second installation", run(t, "cat", settings), "# edited")
	})
}

func expectStatic(t *testing.T, program string) {
	file, err := elf.Open(program)
	tc.Must(t, err)
	defer func() { _ = file.Close() }()
	if file.Section(".interp") != nil {
		t.Errorf("%s needs a dynamic linker", program)
	}
}
