package printable

import "testing"

func TestTextIsKeptAndControlsAreNot(t *testing.T) {
	for text, want := range map[string]string{
		"café 日本語 می\u200cشود": "café 日本語 می\u200cشود",
		"a\x1b[2J\r\n\tb":      "a [2J   b",
		"caf\xe9\x9b2J":        "café 2J",
		"a\u202eb\u2028c":      "a b c",
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) is %q; want %q", text, got, want)
		}
	}
}
