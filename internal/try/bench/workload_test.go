package bench

import (
	"bytes"
	"compress/gzip"
	"slices"
	"testing"
)

func TestHeadersAreAsLongAndVariedAsRealOnes(t *testing.T) {
	const count = 5000
	w := newWorkload(Shape{}, count)
	var headers []byte
	for i := range count {
		headers = w.appendHeader(headers, i)
	}
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(headers) // a buffer takes everything
	_ = packer.Close()

	length := len(headers) / count
	ratio := float64(len(headers)) / float64(packed.Len())
	t.Logf("headers have %d bytes and compress %.2f times; articles have %.0f bytes", length, ratio, w.meanSize())
	if length < 600 || length > 700 || ratio < 3 || ratio > 4 {
		t.Error("want 600 to 700 bytes that compress 3 to 4 times")
	}
	if size := w.meanSize(); size < 2350 || size > 2450 {
		t.Error("want articles of 2.4 kB")
	}
}

func TestASampleHasArticlesOfEveryAgeOnceEach(t *testing.T) {
	picks := workload{count: 100_000}.sample(1000)
	if slices.IsSorted(picks) {
		t.Error("it is in the order of arrival")
	}
	slices.Sort(picks)
	picks = slices.Compact(picks)
	if len(picks) != 1000 || picks[0] > 10_000 || picks[999] < 90_000 {
		t.Errorf("it has %d articles, from %d to %d", len(picks), picks[0], picks[len(picks)-1])
	}
}
