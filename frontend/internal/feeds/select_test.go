package feeds

import (
	"testing"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

func offered(peer config.Peer, field string) bool {
	var e index.Entry
	e.Header = article.Header("Path: a!b\r\nNewsgroups: misc.test\r\n" + field + "\r\n")
	peer.Name = "peer.example"
	f := Feed{config: Config{Peer: peer}}
	return f.wants(&e)
}

func TestAPeerIsSentItsDistributions(t *testing.T) {
	for _, c := range []struct {
		list  config.Distributions
		field string
		sent  bool
	}{
		{nil, "Distribution: de", true},
		{nil, "Distribution: Local", false},
		{nil, "Distribution: local,de", false},
		{config.Distributions{"!local"}, "Distribution: LOCAL", false},
		{config.Distributions{"!local"}, "Distribution: local,de", true},
		{config.Distributions{"!local"}, "Distribution: locality", true},
		{config.Distributions{"!local", "!site"}, "Distribution: local,\r\n\tsite", false},
		{config.Distributions{"!site"}, "Distribution: local", true},
		{config.Distributions{"DE"}, "Distribution: fr, de", true},
		{config.Distributions{"de"}, "Distribution: world", false},
		{config.Distributions{"de"}, "Distribution: ", true},
		{config.Distributions{"de"}, "Subject: none", true},
		{config.Distributions{"de", "!fr"}, "Distribution: world", true},
		{config.Distributions{"!de", "de"}, "Distribution: de", false},
	} {
		if offered(config.Peer{Distributions: c.list}, c.field) != c.sent {
			t.Errorf("with %q, %q should be sent: %v", c.list, c.field, c.sent)
		}
	}
}

func TestAPeerIsSentItsKindsOfControlMessage(t *testing.T) {
	for _, c := range []struct {
		kinds, field string
		sent         bool
	}{
		{"", "Control: cancel <a@b>", true},
		{"!*", "Control: cancel <a@b>", false},
		{"!*", "Control: sendsys", false},
		{"!*", "Supersedes: <a@b>", true},
		{"*,!cancel", "Control: Cancel <a@b>", false},
		{"*,!cancel", "Control: newgroup misc.test", true},
	} {
		var peer config.Peer
		if err := peer.SendControl.UnmarshalText([]byte(c.kinds)); err != nil {
			t.Fatal(err)
		}
		if offered(peer, c.field) != c.sent {
			t.Errorf("with %q, %q should be sent: %v", c.kinds, c.field, c.sent)
		}
	}
}
