//go:build interop

package interop

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
	"github.com/usenetdht/usenetdht/internal/try/bench"
)

var importSize = flag.Int("import-articles", 1_000_000, "how many articles BenchmarkImport feeds and imports")

// BenchmarkImport streams articles into one node, exports them, and imports that batch into another.
// A million need 6 GB of disk.
func BenchmarkImport(b *testing.B) {
	batch, fed := filepath.Join(b.TempDir(), "batch"), bench.Figure{}
	alone(b, "feed", func(b *testing.B) {
		s := loadSites(b, 1, plain)[0]
		fed = figures{}.load(b, s.port, s.port, bench.Options{Texts: *importSize, Reads: 1}).median("feed_text")
		peak, start := s.memory("VmHWM"), time.Now()
		// These may take longer than run allows.
		if said, err := exec.Command(program, "export", "--data", s.data, "--out", batch).CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, said)
		}
		fmt.Printf("feed: %s articles/s, node's peak %d MiB; export: %.0f articles/s\n", fed, peak, float64(*importSize)/time.Since(start).Seconds())
	})
	alone(b, "import", func(b *testing.B) {
		s := loadSites(b, 1, plain)[0]
		file, err := os.Open(batch)
		tc.Must(b, err)
		defer func() { _ = file.Close() }()
		size, err := file.Stat()
		tc.Must(b, err)

		// Through a pipe, the importer is still there to be measured when it has read everything.
		var said strings.Builder
		importer := &site{t: b, cmd: exec.CommandContext(b.Context(), program, "import", "--data", s.data, "-")}
		importer.cmd.Stdout, importer.cmd.Stderr = &said, &said
		input, err := importer.cmd.StdinPipe()
		start := time.Now()
		tc.Must(b, errors.Join(err, importer.cmd.Start()))
		_, err = io.CopyN(input, file, size.Size()/5)
		tc.Must(b, err)
		early := importer.memory("VmHWM")
		_, err = io.Copy(input, file)
		late := importer.memory("VmHWM")
		if err := errors.Join(err, input.Close(), importer.cmd.Wait()); err != nil || !strings.HasSuffix(said.String(), fmt.Sprint(*importSize, " stored, 0 duplicate, 0 skipped\n")) {
			b.Fatalf("%v: %s", err, &said)
		}
		rate := float64(*importSize) / time.Since(start).Seconds()
		fmt.Printf("import: %.0f articles/s (%.2f x the feed); importer's peak %d MiB after a fifth and %d MiB at the end, node's %d MiB\n",
			rate, rate/fed.Value, early, late, s.memory("VmHWM"))
	})
}
