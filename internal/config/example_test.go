package config

import (
	"reflect"
	"regexp"
	"strings"
	"testing"
)

func TestTheExampleChangesNothing(t *testing.T) {
	s, err := load(t, Example())
	s.Config = ""
	if err != nil || !reflect.DeepEqual(s, Default()) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestTheExampleLoadsWithEveryLineInForce(t *testing.T) {
	s, err := load(t, regexp.MustCompile(`(?m)^#(\S)`).ReplaceAllString(Example(), "$1"))
	if err != nil {
		t.Fatal(err)
	}
	for _, table := range []reflect.Value{
		reflect.ValueOf(s), reflect.ValueOf(s.Access[0]), reflect.ValueOf(s.Peers[0]), reflect.ValueOf(s.Filters[0]),
		reflect.ValueOf(s.Moderators[0]), reflect.ValueOf(s.Controls[0]), reflect.ValueOf(s.NoCeMs[0]), reflect.ValueOf(s.LDAP),
	} {
		for _, field := range reflect.VisibleFields(table.Type()) {
			if field.Anonymous {
				continue
			}
			if field.Tag.Get("help") == "" {
				t.Errorf("%s.%s needs a help tag", table.Type(), field.Name)
			}
			if table.FieldByIndex(field.Index).IsZero() && field.Type.Kind() != reflect.Bool && field.Tag.Get("default") == "" {
				t.Errorf("%s.%s needs a default tag or an example tag", table.Type(), field.Name)
			}
		}
	}
}

func TestABadValueIsPlacedInTheFileOnlyIfItIsThere(t *testing.T) {
	for text, want := range map[string]string{
		"motd = '''\nsite = 1\n'''\nsite = 'a b'":                              "u.toml, line 4: site: ",
		"\n[ldap]\nuser_base = 'o=a'\nurl = 'a:389'":                           "u.toml, line 4: ldap.url: ",
		"\n[ldap]\nurl = 'ldap://a'":                                           "u.toml, line 2: ldap: the table needs",
		"ldap.user_base = 'o=a'\nldap.url = 'ldap://a:b@c'":                    "u.toml, line 2: ldap.url: it cannot hold a login",
		"\ntls_key = 'k'":                                                      "u.toml, line 2: tls_cert and tls_key",
		"\n\nnntp = '127.0.0.1:8119'":                                          "u.toml, line 3: http and nntp are both",
		"[[access]]\nusers = ['a']\n\n[[access]]\nread = '*'":                  "u.toml, line 4: [[access]] number 2",
		"[[peer]]\nname = 'a'\nuser = 'a'\n[[peer]]\nname = 'A'\nto = 'a:119'": "u.toml, line 4: [[peer]] number 2",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", text, err, want)
		}
	}
	if _, err := load(t, "site = 'fine'", "--site", "a b"); err == nil || !strings.HasPrefix(err.Error(), "site: ") {
		t.Errorf("a bad flag gave %v", err)
	}
}
