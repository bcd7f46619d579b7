package bench

import (
	"math/rand/v2"
	"strconv"
	"time"
)

// Groups is the number of groups, load.g0 and up, that the articles are spread over.
const Groups = 20

// A Shape says what articles look like. The zero Shape is a text of 2.4 kB, with a header like a real one.
type Shape struct {
	Binary      bool // a body of 240 kB that does not compress
	SmallBody   bool // a text of one line
	ShortHeader bool
}

// A workload is a numbered set of articles.
type workload struct {
	base        uint64 // makes its Message-IDs its own
	count       int
	body        func(i int) []byte
	shortHeader bool
	stock       *stock
}

func newWorkload(shape Shape, count int) workload {
	body := textBody
	switch {
	case shape.Binary:
		body = binaryBody
	case shape.SmallBody:
		body = smallBody
	}
	body(0) // fills the pool before any clock runs
	return workload{base: rand.Uint64(), count: count, body: body, shortHeader: shape.ShortHeader, stock: theStock()}
}

// mixed has nine binaries to each text, which gives the mean size of the paper's feed.
func mixed(text Shape, count int) workload {
	w := newWorkload(text, count)
	texts := w.body
	binaries := newWorkload(Shape{Binary: true}, count).body
	w.body = func(i int) []byte {
		if i%10 == 0 {
			return texts(i)
		}
		return binaries(i)
	}
	return w
}

func (w workload) appendID(b []byte, i int) []byte { return w.stock.appendID(b, w.base+uint64(i)) }

// appendHeader includes the empty line.
func (w workload) appendHeader(b []byte, i int) []byte {
	if w.shortHeader {
		b = appendShort(b, i)
	} else {
		b = w.stock.appendReal(b, w.base+uint64(i))
	}
	b = append(b, "Newsgroups: load.g"...)
	b = strconv.AppendInt(b, int64(i%Groups), 10)
	b = append(b, "\r\nDate: "...)
	b = time.Now().UTC().AppendFormat(b, time.RFC1123Z)
	b = append(b, "\r\nMessage-ID: "...)
	b = w.appendID(b, i)
	return append(b, "\r\n\r\n"...)
}

// meanSize returns the bytes of an article.
func (w workload) meanSize() float64 {
	const sampled = 1000
	total := 0
	for i := range sampled {
		total += len(w.appendHeader(nil, i)) + len(w.body(i))
	}
	return float64(total) / sampled
}

// sample returns up to most different articles, of any age, in random order.
func (w workload) sample(most int) []int {
	picks := make([]int, 0, min(most, w.count))
	for i := range w.count {
		if rand.IntN(w.count-i) < cap(picks)-len(picks) {
			picks = append(picks, i)
		}
	}
	rand.Shuffle(len(picks), func(i, j int) { picks[i], picks[j] = picks[j], picks[i] })
	return picks
}
