package session

import (
	"maps"
	"slices"
	"strings"
)

func (s *session) capabilities([]string) error {
	w := s.out.settle()
	offer := func(offered bool, lines ...string) {
		if !offered {
			return
		}
		for _, line := range lines {
			w.Line(line)
		}
	}
	// A reader that must log in first is shown READER, or it would give up before the 480.
	mayRead := s.has(reading) || s.client.CouldLogIn()
	listKeywords := strings.Join(slices.Sorted(maps.Keys(lists)), " ")
	guest := s.client.User == "" && !s.compressed && !s.kind.trusted()
	safe := s.client.MaySendPassword(s.encrypted)

	w.Status(101, "Capability list follows")
	offer(true, "VERSION 2", "IMPLEMENTATION UsenetDHT "+s.config.Version)
	offer(mayRead, "READER", "HDR", "OVER MSGID", "NEWNEWS", "XPAT", "LIST "+listKeywords)
	offer(s.has(posting), "POST")
	offer(s.has(feeding), "IHAVE", "STREAMING")
	offer(guest && safe, "AUTHINFO USER SASL")
	offer(guest && !safe, "AUTHINFO") // RFC 4643 §2.1
	offer(safe, "SASL PLAIN")
	offer(s.mayStartTLS(), "STARTTLS")
	offer(!s.compressed, "COMPRESS DEFLATE")
	w.End()
	return nil
}

func (s *session) help([]string) error {
	w := s.out.settle()
	w.Status(100, "Commands follow")
	for _, keyword := range slices.Sorted(maps.Keys(commands)) {
		if cmd := commands[keyword]; cmd.needs < membership {
			w.Line("  ", strings.TrimSpace(keyword+" "+cmd.usage))
		}
	}
	w.End()
	return nil
}

func (s *session) date([]string) error {
	s.out.send(status(111, s.config.Now().UTC().Format("20060102150405")))
	return nil
}
