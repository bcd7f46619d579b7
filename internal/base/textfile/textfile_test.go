package textfile

import "testing"

func TestSavedFormsGiveTheSameText(t *testing.T) {
	for _, raw := range []string{
		"aé\nb\n", "aé\r\nb\r\n", "aé\rb\r", "aé\r\r\nb\r\r\n", "\ufeffaé\nb\n", "aé\r\nb\r\n\x1a",
		"\xff\xfea\x00\xe9\x00\r\x00\n\x00b\x00\n\x00", "a\x00\xe9\x00\n\x00b\x00\n\x00",
		"\xfe\xff\x00a\x00\xe9\x00\n\x00b\x00\n", "\x00a\x00\xe9\x00\n\x00b\x00\n",
	} {
		if text, err := decode([]byte(raw)); string(text) != "aé\nb\n" || err != nil {
			t.Errorf("%q gave %q, %v", raw, text, err)
		}
	}
	if text, _ := decode([]byte("caf\xe9\n")); string(text) != "caf\xe9\n" {
		t.Errorf("Latin-1 became %q", text)
	}
	if _, err := decode([]byte("\x7fELF\x00\x00")); err == nil {
		t.Error("a binary file was taken for text")
	}
}
