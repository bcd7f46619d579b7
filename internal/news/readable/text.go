package readable

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	signatureMark = "-- "
	// maxBlocks bounds the markup that a text can ask for. What comes after is one block.
	maxBlocks = 400
)

// plain removes control characters. A backspace takes the character before it along, as it did on paper.
func plain(text string) string {
	kept := make([]byte, 0, len(text))
	for _, r := range text {
		switch {
		case r == '\b':
			if last, size := utf8.DecodeLastRune(kept); last != '\n' {
				kept = kept[:len(kept)-size]
			}
		case r == '\n' || r == '\t' || !unicode.IsControl(r) && r != '\uFEFF':
			kept = utf8.AppendRune(kept, r)
		}
	}
	return string(kept)
}

// Cut returns as much of the start of a text as fits in some bytes, in whole characters.
func Cut(text string, size int) string {
	if len(text) <= size {
		return text
	}
	for size > 0 && !utf8.RuneStart(text[size]) {
		size--
	}
	return text[:size]
}

// A Kind says whose words a Block holds.
type Kind string

// The kinds.
const (
	Own       Kind = "own"
	Quoted    Kind = "quoted"
	Signature Kind = "signature"
)

// A Block is some whole lines of one kind. It neither begins nor ends with an empty one.
type Block struct {
	Kind Kind
	Text string
}

// Lines returns the number of lines in the block.
func (b Block) Lines() int { return strings.Count(b.Text, "\n") + 1 }

// Blocks divides a text into the author's words, quotes and the signature.
func Blocks(text string) (blocks []Block) {
	add := func(kind Kind, lines string) {
		if strings.TrimSpace(lines) != "" {
			blocks = append(blocks, Block{kind, strings.TrimLeft(strings.TrimRight(lines, " \t\n"), "\n")})
		}
	}
	signed := strings.LastIndex(text, "\n"+signatureMark+"\n")
	if signed < 0 {
		signed = len(text)
	}
	kind := Own
	start, at := 0, 0
	for line := range strings.Lines(text[:signed]) {
		if len(blocks) == maxBlocks {
			kind = Own
			break
		}
		if next := kindOf(line); next != kind && strings.TrimSpace(line) != "" {
			add(kind, text[start:at])
			kind = next
			start = at
		}
		at += len(line)
	}
	add(kind, text[start:signed])
	add(Signature, text[signed:])
	return blocks
}

func kindOf(line string) Kind {
	line = strings.TrimPrefix(line, " ")
	if strings.HasPrefix(line, ">") || strings.HasPrefix(line, "|>") || strings.HasPrefix(line, ": ") || line == ":\n" {
		return Quoted
	}
	return Own
}
