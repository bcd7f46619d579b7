package bench

import (
	"fmt"
	"math/rand/v2"
)

// Groups is the number of groups, load.g0 and up, that the articles are spread over.
const Groups = 20

// A workload is a numbered set of articles.
type workload struct {
	name  string
	count int
	body  func(i int) []byte
}

// bodies returns bodies that are windows on one pool of lines, so that they differ and cost nothing to make.
func bodies(width, lines int, letter func(*rand.Rand) byte) func(i int) []byte {
	const windows = 100_000
	rng := rand.New(rand.NewPCG(1, 0))
	pool := make([]byte, 0, (lines+windows)*(width+2))
	for range lines + windows {
		for range width {
			pool = append(pool, letter(rng))
		}
		pool = append(pool, '\r', '\n')
	}
	return func(i int) []byte {
		start := i * 7919 % windows * (width + 2)
		return pool[start : start+lines*(width+2)]
	}
}

// With their headers, these have the median sizes of the paper's feed: 2.4 kB and 240 kB.
func textBodies() func(int) []byte {
	return bodies(68, 31, func(rng *rand.Rand) byte { return "etaoin shrdlu cmfw"[rng.IntN(18)] })
}

func binaryBodies() func(int) []byte {
	return bodies(128, 1846, func(rng *rand.Rand) byte { return byte('/' + rng.IntN(256-'/')) })
}

// mixed has nine binaries to each text, which gives the mean size of the paper's feed.
func mixed(text, binary func(int) []byte) func(int) []byte {
	return func(i int) []byte {
		if i%10 == 0 {
			return text(i)
		}
		return binary(i)
	}
}

func (w workload) id(i int) string { return fmt.Sprintf("<%s.%d@load.example.org>", w.name, i) }

func (w workload) megabytesEach() float64 {
	total := 0
	for i := range 10 {
		total += len(w.body(i))
	}
	return float64(total) / 10 / 1e6
}
