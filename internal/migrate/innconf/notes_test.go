package innconf

import (
	"slices"
	"strings"
	"testing"
)

func TestWhatNeedsActionComesFirstAndTuningKeysShareALine(t *testing.T) {
	c := convert(t, files{
		"expire.ctl":    "/remember/:11",
		"inn.conf":      "hiscachesize: 256\nicdsynccount: 10",
		"incoming.conf": "streaming: true\npeer a { hold-time: 1 }\npeer b { hold-time: 2\n password: x }",
		"newsfeeds":     "ME:::\ncontrolchan!:!*,control:Tc:/usr/lib/news/bin/controlchan\nf!:!*:Tc:innfeed\na:*:Tm,H2:f!",
		"innfeed.conf":  "article-timeout: 600\npeer a {}",
		"readers.conf":  "access a { strippath: true }",
	})
	if len(c.Notes) != 3 {
		t.Fatalf("got %q", c.Notes)
	}
	for i, places := range [][]string{
		{"incoming.conf, line 4", "inn.conf", "newsfeeds, line 4"},
		{"expire.ctl, line 1", "newsfeeds, line 2", "newsfeeds, line 4"},
	} {
		if !slices.EqualFunc(c.Notes[i].Lines, places, func(line, place string) bool { return strings.HasPrefix(line, place+": ") }) {
			t.Errorf("got %q; want notes on %q", c.Notes[i], places)
		}
	}
	const tuning = "incoming.conf: streaming, hold-time; inn.conf: hiscachesize, icdsynccount; innfeed.conf: article-timeout; readers.conf: strippath"
	if !slices.Equal(c.Notes[2].Lines, []string{tuning}) {
		t.Errorf("got %q", c.Notes[2])
	}
	if !strings.Contains(c.Settings, "# Needs action:\n#\n# incoming.conf, line 4: ") {
		t.Errorf("the settings do not repeat the notes:\n%s", c.Settings)
	}
}

func TestAFeedOfOnlyControlGroupsNeedsAction(t *testing.T) {
	for subscription, noted := range map[string]bool{"!*,control,control.*": true, "!*,comp.*,control.*": false} {
		c := convert(t, files{
			"newsfeeds":    "ME:!*::\nf!:!*:Tc:innfeed\np:" + subscription + ":Tm:f!",
			"innfeed.conf": "peer p {}",
		})
		if strings.Contains(c.Settings, "takes only control groups") != noted {
			t.Errorf("%s gave:\n%s", subscription, c.Settings)
		}
	}
}
