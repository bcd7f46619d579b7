package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/usenetdht/usenetdht/internal/operate/backup"
)

// A backup is streamed to the command, since the node may not be allowed to write outside its folder.
const (
	backupPath     = "/backup"
	failureTrailer = "Failure"
)

func serveBackup(n Parts, w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Trailer", failureTrailer)
	_ = http.NewResponseController(w).Flush() // the call has been taken up
	if err := n.Backup(w, r.FormValue("objects") == "true"); err != nil {
		w.Header().Set(failureTrailer, err.Error())
	}
}

// Backup writes a backup of the node that runs in a data folder, and checks it on the way.
func Backup(ctx context.Context, dir string, objects bool, to io.Writer) (backup.Label, error) {
	answer, err := post(ctx, dir, fmt.Sprint(backupPath, "?objects=", objects), nil)
	if err != nil {
		return backup.Label{}, err
	}
	defer func() { _ = answer.Body.Close() }()
	checked, feed := io.Pipe()
	copied := make(chan error, 1)
	go func() {
		_, err := io.Copy(io.MultiWriter(to, feed), answer.Body)
		copied <- err
		_ = feed.Close()
	}()
	label, checkErr := backup.Check(checked)
	_, _ = io.Copy(io.Discard, checked) // the archive's padding
	if err := <-copied; err != nil {
		return label, cmp.Or(ctx.Err(), err)
	}
	if failure := answer.Trailer.Get(failureTrailer); failure != "" {
		return label, errors.New(failure)
	}
	return label, checkErr
}
