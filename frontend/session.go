package frontend

import (
	"maps"
	"slices"
	"strings"
)

func (c *conn) capabilities([]string) error {
	w := c.out.settle()
	w.Status(101, "Capability list follows")
	for _, line := range []string{
		"VERSION 2", "IMPLEMENTATION UsenetDHT " + c.server.config.Version,
		"READER", "HDR", "OVER MSGID", "NEWNEWS", "XPAT", "LIST " + strings.Join(slices.Sorted(maps.Keys(lists)), " "),
		"POST", "IHAVE", "STREAMING",
	} {
		w.Line(line)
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
		c.out.send(status(200, "Posting allowed"))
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
		if cmd := commands[keyword]; cmd.needs != membership {
			w.Line("  ", strings.TrimSpace(keyword+" "+cmd.usage))
		}
	}
	w.End()
	return nil
}

func (c *conn) quit([]string) error {
	w := c.out.settle()
	w.Status(205, "Goodbye")
	w.Stop(errHangUp)
	return errHangUp
}
