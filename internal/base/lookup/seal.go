package lookup

// maxBacklog is how many times its usual size young may grow while older entries are being sealed.
const maxBacklog = 4

// retireYoung needs Table.mu, and that nothing is being sealed.
func (t *Table) retireYoung() {
	t.sealing = t.young
	t.young = newYoung(t.config.KeySize)
}

func (t *Table) sealInBackground() {
	t.complain(t.seal())
	t.Tidy()
}

// awaitRoom has the writer do the sealing, or wait for it, if that has fallen behind or has failed.
func (t *Table) awaitRoom() error {
	t.mu.RLock()
	crowded := t.young.count > maxBacklog*t.config.young
	t.mu.RUnlock()
	if !crowded {
		return nil
	}
	return t.seal()
}

// seal makes a generation of the retired entries, if there are any.
func (t *Table) seal() error {
	t.sealer.Lock()
	defer t.sealer.Unlock()
	t.mu.RLock()
	y := t.sealing
	t.mu.RUnlock()
	if y == nil {
		return nil
	}
	g, err := t.writeGeneration(int64(y.count), func(w *writer) error {
		return (&weave{cursors: []*cursor{y.newCursor()}}).each(y.keySize, w.add)
	})
	if err != nil {
		return err
	}
	return t.relist(succession{heir: g, sealed: y})
}

// sealAll seals every change that has been shown so far.
func (t *Table) sealAll() error {
	if err := t.seal(); err != nil {
		return err
	}
	t.mu.Lock()
	if t.sealing == nil && t.young.count > 0 {
		t.retireYoung()
	}
	t.mu.Unlock()
	return t.seal()
}
