package main

import (
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/internal/config"
	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// innWithTLS returns a configuration folder of INN, and the key that it names.
func innWithTLS(t *testing.T) (dir, key string) {
	dir = t.TempDir()
	cert, key := tc.Certificate(t, dir, "news.example.edu")
	tc.Must(t, os.WriteFile(filepath.Join(dir, "inn.conf"), []byte("tlscertfile: "+cert+"\ntlskeyfile: "+key+"\n"), 0o600))
	return dir, key
}

func loadSettings(t *testing.T, path string) config.Settings {
	s, err := config.Load(path)
	tc.Must(t, err)
	return s
}

func permissions(t *testing.T, path string) os.FileMode {
	info, err := os.Stat(path)
	tc.Must(t, err)
	return info.Mode().Perm()
}

func TestAConversionSuitsTheServiceAndNeedsNoFileOfINN(t *testing.T) {
	inn, _ := innWithTLS(t)
	out := t.TempDir()
	said := succeed(t, "config", "import-inn", inn, "--out", out)
	if !strings.HasPrefix(said, "Needs action:\n") || !strings.Contains(said, out+"/inn-key.pem /etc/usenetdht\n") {
		t.Errorf("got %s", said)
	}
	tc.Must(t, os.RemoveAll(inn))
	succeed(t, "config", "check", out+"/usenetdht.toml")

	ours, packaged := loadSettings(t, out+"/usenetdht.toml"), loadSettings(t, "../../deploy/systemd/usenetdht.toml")
	if ours.Data != packaged.Data {
		t.Errorf("data is %s, and the package's is %s", ours.Data, packaged.Data)
	}
	if mode := permissions(t, ours.TLSKey); mode&0o007 != 0 {
		t.Errorf("the copy of the key has the mode %v", mode)
	}
}

func TestAConversionForAnotherFolderUsesINNsKeyInPlace(t *testing.T) {
	inn, key := innWithTLS(t)
	here := t.TempDir()
	t.Chdir(here)
	succeed(t, "config", "import-inn", inn, "--out", "converted", "--data", "spool")
	if s := loadSettings(t, "converted/usenetdht.toml"); s.Data != filepath.Join(here, "spool") || s.TLSKey != key {
		t.Errorf("data is %s, and the key %s", s.Data, s.TLSKey)
	}
}

func TestOnlyTheServicesGroupCanReadAConversion(t *testing.T) {
	own, err := user.LookupGroupId(strconv.Itoa(os.Getgid()))
	if err != nil {
		t.Skip("this user's group has no name")
	}
	path := filepath.Join(t.TempDir(), "usenetdht.toml")
	for group, want := range map[string]os.FileMode{own.Name: 0o640, "no-such-group": 0o600} {
		tc.Must(t, writeForGroup(path, "", group))
		if mode := permissions(t, path); mode != want {
			t.Errorf("for the group %s, the mode is %v", group, mode)
		}
	}
}
