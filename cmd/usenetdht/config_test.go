package main

import (
	"os"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestConfigCheckFindsWhatServeWouldAndStartsNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"\nsite = 'a b'":                     "u.toml, line 2: site: ",
		"tls_cert = 'c.pem'\ntls_key = 'k'":  "c.pem",
		"\n\nfilter_program = 'sh'":          "u.toml, line 3: filter_program: ",
		"[[nocem]]\nkey = 'nobody-here.asc'": "nobody-here.asc",
	} {
		tc.Must(t, os.WriteFile("u.toml", []byte(text), 0o600))
		refuse(t, want, "config", "check", "u.toml")
	}
	tc.Must(t, os.WriteFile("u.toml", []byte("\ufeffnntp = '192.0.2.1:119'\r\njoin = '127.0.0.1:1'\r\n"), 0o600))
	if said := succeed(t, "config", "check", "u.toml"); !strings.Contains(said, "line 2: join needs secret_file") || !strings.HasSuffix(said, "u.toml is valid.\n") {
		t.Errorf("got %q", said)
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestImportINNReplacesFilesOnlyWhenTold(t *testing.T) {
	out := t.TempDir()
	command := []string{"config", "import-inn", "../../internal/migrate/innconf/testdata/campus", "--out", out}
	tc.Must(t, os.WriteFile(out+"/policy.toml", []byte("mine"), 0o644))
	refuse(t, "policy.toml exists", command...)
	if left, _ := os.ReadDir(out); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
	if said := succeed(t, append(command, "--force")...); !strings.Contains(said, "newsfeeds, line 8: ") || strings.Contains(said, "sesame") {
		t.Errorf("got %s", said)
	}
	succeed(t, "config", "check", out+"/usenetdht.toml")
	if info, err := os.Stat(out + "/usenetdht.toml"); err != nil || info.Mode().Perm()&^0o040 != 0o600 {
		t.Errorf("a file with a password: %v, %v", info, err)
	}
}

func TestCompletionSuggestsFlags(t *testing.T) {
	t.Setenv("COMP_LINE", "usenetdht config import-inn --fo")
	if said := succeed(t, "completion", "bash", "--suggest"); said != "--force\n" {
		t.Errorf("got %q", said)
	}
}
