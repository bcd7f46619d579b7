package bench

import (
	"math/rand/v2"
	"strings"
)

// An author makes up words, and uses some far more often than others.
type author struct {
	*rand.Rand
	vocabulary []string
}

func newAuthor() author {
	a := author{Rand: rand.New(rand.NewPCG(2, 0))}
	for range 5000 {
		a.vocabulary = append(a.vocabulary, a.coin())
	}
	return a
}

func (a author) coin() string {
	const consonants, vowels = "bcdfghklmnprrssttvw", "aaeeiiou"
	var word []byte
	for range 2 + a.IntN(2) {
		word = append(word, consonants[a.IntN(len(consonants))], vowels[a.IntN(len(vowels))])
	}
	return string(word)
}

func (a author) word() string { return favour(a.vocabulary, a.Uint64()) }

func (a author) name() string {
	word := a.word()
	return strings.ToUpper(word[:1]) + word[1:]
}

// some returns count things that write makes.
func some(count int, write func() string) []string {
	things := make([]string, count)
	for i := range things {
		things[i] = write()
	}
	return things
}

// favour picks from a pool by a random number. Half of all picks fall on the first eighth.
func favour[T any](pool []T, random uint64) T {
	x := random >> 48
	return pool[(x*x*x>>16)*uint64(len(pool))>>32]
}

// scramble gives each number another that looks random. No two numbers get the same.
func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
