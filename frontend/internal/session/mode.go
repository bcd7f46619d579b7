package session

import "strings"

// mode changes nothing for readers and peers: every command works in every mode.
func (s *session) mode(args []string) error {
	switch mode := strings.ToUpper(args[0]); {
	case mode == "DHT" && !s.has(membership):
		return errForbidden
	case mode == "DHT":
		return s.member.modeDHT(args[1:])
	case len(args) > 1:
		return errSyntax
	case mode == "READER":
		code, text := s.postingStatus()
		s.out.send(status(code, "Ready,", text))
	case mode == "STREAM" && !s.has(feeding):
		return s.denial(feeding)
	case mode == "STREAM":
		s.in.Widen()
		s.out.send(status(203, "Streaming permitted"))
	default:
		return errSyntax
	}
	return nil
}
