package bench

import (
	"math/rand/v2"
	"sync"
)

// With their headers, texts and binaries have the median sizes of the paper's feed: 2.4 kB and 240 kB.
var (
	textBody   = bodies(68, 25, textLetter)
	smallBody  = bodies(68, 1, textLetter)
	binaryBody = bodies(128, 1846, binaryLetter)
)

func textLetter(rng *rand.Rand) byte { return "etaoin shrdlu cmfw"[rng.IntN(18)] }

func binaryLetter(rng *rand.Rand) byte { return byte('/' + rng.IntN(256-'/')) }

// bodies returns bodies that are windows on one pool of lines, so that they differ and cost nothing to make.
func bodies(width, lines int, letter func(*rand.Rand) byte) func(i int) []byte {
	const windows = 100_000
	pool := sync.OnceValue(func() []byte {
		rng := rand.New(rand.NewPCG(1, 0))
		text := make([]byte, 0, (lines+windows)*(width+2))
		for range lines + windows {
			for range width {
				text = append(text, letter(rng))
			}
			text = append(text, '\r', '\n')
		}
		return text
	})
	return func(i int) []byte {
		start := i % windows * 7919 % windows * (width + 2)
		return pool()[start : start+lines*(width+2)]
	}
}
