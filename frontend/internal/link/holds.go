package link

// Holds reports for each Message-ID whether the peer has logged the article.
func (l *Link) Holds(ids []string) ([]bool, error) {
	held, refused, err := l.askEach(l.holdsCommand(), ids)
	if err != nil || !refused {
		return held, err
	}
	l.lacksHolds = true
	held, _, err = l.askEach(l.holdsCommand(), ids)
	return held, err
}

// holdsCommand falls back to STAT for the first release. That misses articles in groups which the peer does not carry.
func (l *Link) holdsCommand() string {
	if l.lacksHolds {
		return "STAT "
	}
	return "HOLDS "
}

func (l *Link) askEach(command string, ids []string) (held []bool, unknownCommand bool, err error) {
	held = make([]bool, len(ids))
	send := func(i int) { l.Line(command, ids[i]) }
	receive := func(i int) error {
		reply, err := l.Reply(223, 430, 500)
		held[i] = reply.Code == 223
		unknownCommand = unknownCommand || reply.Code == 500
		return err
	}
	err = l.Pipeline(len(ids), send, receive)
	return held, unknownCommand, err
}
