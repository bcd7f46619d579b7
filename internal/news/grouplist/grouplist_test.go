package grouplist

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestListsAsTheyAreSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"active": "\ufeff215 list follows\r\n# ours\r\na.b 16900000000 0000000001 y\r\n\r\n  r&b\t2 1 M \r\nold 0 1 =a.b\r\n" +
			"a.b 0 1 n\r\nshort 1\r\nwild* 0 1 y\r\nodd 0 1 q\r\n.",
		"newsgroups": "a.b\t\tCaf\xe9\ttalk\nr&b Music (Moderated)\ngone\tNo more\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	list, err := Read("active", "newsgroups")
	want := []Group{
		{Name: "a.b", Status: "y", Description: "Caf\xe9 talk", Low: 1, High: 16_900_000_000},
		{Name: "r&b", Status: "m", Description: "Music (Moderated)", Low: 1, High: 2},
		{Name: "old", Status: "=a.b", Low: 1},
	}
	if err != nil || !slices.Equal(list.Groups, want) {
		t.Errorf("got %+v, %v", list.Groups, err)
	}
	if !slices.EqualFunc(list.Skipped, []string{
		"active, line 7: a.b is listed twice", `active, line 8: "short 1" is not NAME`, `active, line 9: "wild*" is not a group name`,
		`active, line 10: "q" is not a status`, `newsgroups, line 3: "gone" is not in active`,
	}, strings.HasPrefix) {
		t.Errorf("skipped %q", list.Skipped)
	}
	if _, err := Read("newsgroups", "active"); err == nil {
		t.Error("the files were accepted in the wrong order")
	}
}

func TestAListMayBeCompressed(t *testing.T) {
	t.Chdir(t.TempDir())
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write([]byte("a.b 2 1 y\n"))
	err = errors.Join(err, w.Close(), os.WriteFile("whole", file.Bytes(), 0o600), os.WriteFile("cut", file.Bytes()[:file.Len()-2], 0o600))
	if err != nil {
		t.Fatal(err)
	}
	if list, err := Read("whole", ""); err != nil || len(list.Groups) != 1 {
		t.Errorf("got %+v, %v", list, err)
	}
	if _, err := Read("cut", ""); err == nil || err.Error() != "cut is cut short" {
		t.Errorf("got %v", err)
	}
}
