package bench

import "context"

// A Spool is articles that are fed to one server in steps, for measurements that [Run] does not make.
// Its rates are in articles a second.
type Spool struct {
	addr  string
	conns int
	fed   workload
}

// NewSpool returns a Spool that has no articles yet.
func NewSpool(addr string, conns int, shape Shape) *Spool {
	return &Spool{addr: addr, conns: conns, fed: newWorkload(shape, 0)}
}

// Len returns the number of articles that have been fed.
func (s *Spool) Len() int { return s.fed.count }

// ArticleSize returns the mean bytes of an article.
func (s *Spool) ArticleSize() float64 { return s.fed.meanSize() }

// Feed streams more articles.
func (s *Spool) Feed(ctx context.Context, count int) (rate float64, err error) {
	first := s.fed.count
	s.fed.count += count
	return s.fed.feed(s.addr, first).pipeline(ctx, s.conns)
}

// CheckKnown offers articles of any age again.
func (s *Spool) CheckKnown(ctx context.Context, count int) (rate float64, err error) {
	return s.fed.checkKnown(s.addr, count).pipeline(ctx, s.conns)
}

// CheckNew offers articles that have never been offered.
func (s *Spool) CheckNew(ctx context.Context, count int) (rate float64, err error) {
	return checkNew(s.addr, count).pipeline(ctx, s.conns)
}

// Read fetches bodies of any age.
func (s *Spool) Read(ctx context.Context, count int) (rate float64, err error) {
	return s.fed.read(s.addr, count).pipeline(ctx, s.conns)
}
