package readable

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// An editor breaks a line of prose before the word that would take it past a margin, which is seldom less than this.
const narrowestMargin = 60

// Wrapped reports whether a line seems to end only because the next one's first word had no room.
// A narrow screen can join two such lines. Tables, lists and programs must stay as they are.
func Wrapped(line, next string) bool {
	line = strings.TrimSpace(line)
	first, _ := utf8.DecodeRuneInString(next)
	word, _, _ := strings.Cut(next, " ")
	width := utf8.RuneCountInString(line)
	isFull := width > narrowestMargin*2/3 && width <= longestLine+2 && width+1+utf8.RuneCountInString(word) > narrowestMargin
	goesOn := unicode.IsLetter(first) || first == '(' || first == '"' || unicode.IsDigit(first) && strings.TrimRight(word, ".)") == word
	return isFull && goesOn && !strings.HasSuffix(word, ":") && !strings.HasSuffix(line, ":") && isProse(line) && isProse(next)
}

func isProse(line string) bool {
	return !strings.ContainsAny(line, "\t{}|=#\\") && !strings.Contains(line, "   ") && !strings.Contains(line, "---") && !strings.HasSuffix(line, ");")
}
