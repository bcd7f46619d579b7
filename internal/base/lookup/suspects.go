package lookup

import "runtime"

// keysTogether is about as many keys as are worth taking through the steps at once.
const keysTogether = 256

// A suspect is a key that a generation's filter has passed.
type suspect struct {
	place        int           // among the keys
	fingerprints []fingerprint // of its bucket
}

// recognizeAll is recognize for those keys that have been absent so far. It takes all of them through one step
// before the next. Each step misses the processor's caches, and only the misses of a short loop overlap.
func (g *generation) recognizeAll(keys []Key, impressions []impression) {
	held := g.held.Load()
	g.loadLines(held, keys, impressions)
	suspects := make([]suspect, 0, keysTogether) // on the stack
	for i := range keys {
		if impressions[i] != absent {
			continue
		}
		switch l := held.line(bucketOf(keys[i][:], g.Buckets)); {
		case l == nil:
			impressions[i] = unsure
		case l.mayHave(keys[i][:]):
			suspects = append(suspects, suspect{place: i})
		}
	}
	for i, s := range suspects {
		bucket := bucketOf(keys[s.place][:], g.Buckets)
		if fs := held.stretchOf(bucket).fingerprints.Load(); fs == nil {
			impressions[s.place] = unsure
		} else {
			suspects[i].fingerprints = fs.ofBucket(bucket)
		}
	}
	loadFingerprints(suspects)
	for _, s := range suspects {
		if impressions[s.place] == absent {
			impressions[s.place] = recognizeAmong(s.fingerprints, keys[s.place][:g.table.config.KeySize])
		}
	}
}

// loadLines has the processor's cache take the lines of the keys that have been absent so far.
func (g *generation) loadLines(held *held, keys []Key, impressions []impression) {
	var sum byte
	for i := range keys {
		if l := held.line(bucketOf(keys[i][:], g.Buckets)); l != nil && impressions[i] == absent {
			sum += l[0]
		}
	}
	runtime.KeepAlive(sum) // or the compiler would drop the reads
}

// loadFingerprints reads a byte from each line of the processor's cache that the suspects' fingerprints lie in.
func loadFingerprints(suspects []suspect) {
	const perLine = lineSize / fingerprintSize
	var sum byte
	for _, s := range suspects {
		last := len(s.fingerprints) - 1
		for i := 0; last >= 0 && i < last+perLine; i += perLine {
			sum += s.fingerprints[min(i, last)].end
		}
	}
	runtime.KeepAlive(sum) // or the compiler would drop the reads
}
