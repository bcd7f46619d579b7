package archive

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"testing"
)

func TestAFolderIsReadInOrderWhateverItsSize(t *testing.T) {
	dir, want := t.TempDir(), []string{".overview"}
	for n := 1; n <= 20; n++ {
		want = append(want, fmt.Sprint(n))
	}
	want = append(append(want[1:], want[0]), "a-9", "a-10", "b")
	for _, name := range want {
		if err := os.WriteFile(dir+"/"+name, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, atOnce := range []int{1, 5, len(want), 100} {
		var got []string
		for name, err := range sortedNames(dir, atOnce) {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d at once: %q", atOnce, got)
		}
	}
}

func TestLinksAndPipesInAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("spool", 0o700), os.Mkdir("disk", 0o700), os.WriteFile("disk/1", []byte("S: a\n\n"), 0o600),
		os.Symlink("../disk", "spool/alt"), os.Symlink("nothing", "spool/gone"), os.Symlink(".", "spool/loop"), syscall.Mkfifo("spool/pipe", 0o600)); err != nil {
		t.Fatal(err)
	}
	var got []string
	for it := range new(Reader).Items([]string{"spool"}) {
		got = append(got, fmt.Sprint(it.Place(), ": ", it.Fault))
	}
	if !slices.Equal(got, []string{
		"spool/alt/1: <nil>", "spool/gone: it is a link to nothing, which is gone",
		"spool/loop: it is a link to a folder that it is in", "spool/pipe: it is not a regular file",
	}) {
		t.Errorf("got %q", got)
	}
}
