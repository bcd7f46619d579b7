//go:build compat

package compat

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/usenetdht/usenetdht/internal/test/process"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// The Makefile builds the programs.
const today process.Program = "../../../bin/usenetdht"

func programOf(release string) process.Program {
	return process.Program("../../../bin/releases/" + release + "/usenetdht")
}

// tempFile returns the path of a new file with a text.
func tempFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	tc.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
