package engine

import "time"

// A link carries one repair in and one out at a time, each at the full bandwidth.
type link struct {
	download, upload *transfer
	queue            []*node // that wait to fetch from this node, in turn
	awaited          *node   // in whose queue this node is
}

type transfer struct {
	object   *object
	from, to *node
	began    time.Duration
	end      event
}

func (l *link) fetching(o *object) bool { return l.download != nil && l.download.object == o }

// load is how many turns a newcomer would have to wait.
func (l *link) load() int {
	if l.upload == nil {
		return 0
	}
	return 1 + len(l.queue)
}

func (c *Config) transferTime() time.Duration {
	return time.Duration(float64(c.ObjectSize) * float64(time.Second) / float64(c.Bandwidth))
}

func (s *simulation) transfer(o *object, from, to *node) {
	t := &transfer{object: o, from: from, to: to, began: s.now}
	from.upload, to.download = t, t
	o.incoming++
	t.end = s.at(s.now+s.transferTime(), func() {
		s.repairs++
		s.addTraffic(s.now, s.ObjectSize)
		if len(o.copies) > 0 { // or it has expired meanwhile
			s.account(s.now)
			s.receive(o, to)
		}
		s.release(t)
	})
}

// disconnect cuts the transfers of a node that has failed. What they had sent is wasted.
func (s *simulation) disconnect(n *node) {
	if n.awaited != nil {
		n.awaited.queue, n.awaited = without(n.awaited.queue, n), nil
	}
	for _, t := range []*transfer{n.download, n.upload} {
		if t != nil {
			s.cancel(t.end)
			s.cut++
			s.addTraffic(s.now, int64((s.now-t.began).Seconds()*float64(s.Bandwidth)))
			s.release(t)
		}
	}
}

// release frees both ends of a transfer for their next.
func (s *simulation) release(t *transfer) {
	t.from.upload, t.to.download = nil, nil
	t.object.incoming--
	s.review(t.object)
	for from := t.from; from.upload == nil && len(from.queue) > 0; {
		next := from.queue[0]
		from.queue, next.awaited = from.queue[1:], nil
		s.proceed(next)
	}
	if s.running.has(t.to) {
		s.proceed(t.to)
	}
}
