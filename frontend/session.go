package frontend

import (
	"maps"
	"slices"
	"strings"
)

func (c *conn) capabilities([]string) error {
	w := c.out.settle()
	w.Status(101, "Capability list follows")
	listKeywords := strings.Join(slices.Sorted(maps.Keys(lists)), " ")
	guest := c.user == "" && !c.compressed && !c.door.trusted()
	for _, group := range []struct {
		offered bool
		lines   []string
	}{
		{true, []string{"VERSION 2", "IMPLEMENTATION UsenetDHT " + c.server.config.Version}},
		// A reader that must log in first is shown READER, or it would give up before the 480.
		{c.has(reading) || c.denial(reading).code == 480, []string{"READER", "HDR", "OVER MSGID", "NEWNEWS", "XPAT", "LIST " + listKeywords}},
		{c.has(posting), []string{"POST"}},
		{c.has(feeding), []string{"IHAVE", "STREAMING"}},
		{guest && c.mayLogIn(), []string{"AUTHINFO USER SASL"}},
		{guest && !c.mayLogIn(), []string{"AUTHINFO"}}, // RFC 4643 §2.1
		{c.mayLogIn(), []string{"SASL PLAIN"}},
		{c.mayStartTLS(), []string{"STARTTLS"}},
		{!c.compressed, []string{"COMPRESS DEFLATE"}},
	} {
		for i := 0; group.offered && i < len(group.lines); i++ {
			w.Line(group.lines[i])
		}
	}
	w.End()
	return nil
}

// mode changes nothing for readers and peers: every command works in every mode.
func (c *conn) mode(args []string) error {
	switch mode := strings.ToUpper(args[0]); {
	case mode == "DHT":
		return c.modeDHT(args[1:])
	case len(args) > 1:
		return errSyntax
	case mode == "READER":
		code, text := c.postingStatus()
		c.out.send(status(code, "Ready,", text))
	case mode == "STREAM" && !c.has(feeding):
		return c.denial(feeding)
	case mode == "STREAM":
		c.in.Widen()
		c.out.send(status(203, "Streaming permitted"))
	default:
		return errSyntax
	}
	return nil
}

func (c *conn) date([]string) error {
	c.out.send(status(111, c.server.config.Now().UTC().Format("20060102150405")))
	return nil
}

func (c *conn) help([]string) error {
	w := c.out.settle()
	w.Status(100, "Commands follow")
	for _, keyword := range slices.Sorted(maps.Keys(commands)) {
		if cmd := commands[keyword]; cmd.needs < membership {
			w.Line("  ", strings.TrimSpace(keyword+" "+cmd.usage))
		}
	}
	w.End()
	return nil
}

func (c *conn) quit([]string) error {
	w := c.out.settle()
	c.releaseSlots() // before the client can know, and connect again
	w.Status(205, "Goodbye")
	w.Stop(errHangUp)
	return errHangUp
}
