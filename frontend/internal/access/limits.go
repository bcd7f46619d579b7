package access

import (
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Origin names where a client is. An IPv6 host has a whole /64 to pick addresses from.
func Origin(addr netip.Addr) string {
	if prefix, err := addr.Prefix(64); err == nil && addr.Is6() {
		return prefix.String()
	}
	return addr.String()
}

// slots count connections by name.
type slots struct {
	mu    sync.Mutex
	taken map[string]int
}

// take takes one of a name's slots, if one is free. A limit of 0 is none.
func (s *slots) take(name string, limit int) (release func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if limit > 0 && s.taken[name] >= limit {
		return nil, false
	}
	if s.taken == nil {
		s.taken = make(map[string]int)
	}
	s.taken[name]++
	return sync.OnceFunc(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.taken[name]--
		if s.taken[name] == 0 {
			delete(s.taken, name)
		}
	}), true
}

// count returns how many of a name's slots are taken.
func (s *slots) count(name string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.taken[name]
}

// maxBuckets bounds the names that rates remember.
const maxBuckets = 1 << 16

// rates limit how often each name does something. A name may use up an hour's
// allowance at once, and it comes back evenly.
type rates struct {
	mu      sync.Mutex
	buckets map[string]*rate.Limiter
}

// spend counts one deed, and reports whether it was within the allowance.
func (r *rates) spend(name string, perHour int, now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.buckets == nil {
		r.buckets = make(map[string]*rate.Limiter)
	}
	if len(r.buckets) >= maxBuckets {
		maps.DeleteFunc(r.buckets, func(string, *rate.Limiter) bool { return len(r.buckets) > maxBuckets/2 })
	}
	bucket := r.buckets[name]
	if bucket == nil || bucket.Burst() != perHour {
		bucket = rate.NewLimiter(rate.Limit(float64(perHour)/time.Hour.Seconds()), perHour)
		r.buckets[name] = bucket
	}
	return bucket.AllowN(now, 1)
}

// spent reports whether a name has used up its allowance.
func (r *rates) spent(name string, now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.buckets[name] != nil && r.buckets[name].TokensAt(now) < 1
}
