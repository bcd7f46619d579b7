package innconf

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// keepsName reports whether a command is one of INN's own, which give the name that the client gave.
func keepsName(command []string) bool {
	if len(command) == 0 {
		return false
	}
	switch filepath.Base(command[0]) {
	case "radius", "auth_krb5":
		return true
	case "ckpasswd":
		addsGroup := func(word string) bool { return strings.HasPrefix(word, "-") && strings.Contains(word, "g") }
		return !slices.ContainsFunc(command, addsGroup)
	}
	return false
}

// carryAuthenticator makes a command auth_program. There can be only one, which is the first in readers.conf.
func (c *conversion) carryAuthenticator(at place, command []string) {
	if c.authenticator != nil {
		if !slices.Equal(command, c.authenticator) {
			c.ask(at, `auth: only one program is run here, so this one is not; make its accounts with "usenetdht user add NAME", `+
				"or write a script that tries both")
		}
		return
	}
	c.authenticator = command
	path := command[0]
	if !filepath.IsAbs(path) {
		path = filepath.Join(c.programFolder(), "auth", "passwd", path)
	}
	var settings table
	settings.text("auth_program", path)
	settings.list("auth_args", command[1:])
	if _, err := exec.LookPath(path); err != nil { // the node would not start
		c.top.lines = append(c.top.lines, commentedOut(settings.lines)...)
		c.ask(at, "auth: %s cannot be run on this machine, so auth_program is commented out; install it, and remove the # signs", path)
		return
	}
	c.top.lines = append(c.top.lines, settings.lines...)
	c.ask(at, "auth: this program is now auth_program, and runs as the node's user, not as news; let that user read its files")
}
