package innconf

import (
	"slices"
	"strings"
)

// A new INN has a group control.VERB for each of these, and files the other verbs in control.
var filedVerbs = []string{"cancel", "checkgroups", "newgroup", "rmgroup"}

// poisonsControl reports whether the last pattern that matches a control group is a poison
// that names it. A wider one, such as @*, is not meant for the control messages of the groups that are sent.
func (p patterns) poisonsControl(group string) bool {
	for _, pattern := range slices.Backward(p) {
		if matches(body(pattern), group) {
			return strings.HasPrefix(pattern, "@control")
		}
	}
	return false
}

// controlVerbs returns the kinds of control message that the patterns let through, or "" for all.
func (p patterns) controlVerbs() string {
	verbs := slices.Clone(filedVerbs)
	for _, pattern := range p {
		verb, named := strings.CutPrefix(body(pattern), "control.")
		if named && verb != "" && verb == stem(verb) && !negative(verb) && !slices.Contains(verbs, verb) {
			verbs = append(verbs, verb)
		}
	}
	var sent, withheld patterns
	for _, verb := range verbs {
		if p.poisonsControl("control." + verb) {
			withheld = append(withheld, "!"+verb)
		} else {
			sent = append(sent, verb)
		}
	}
	// Whether another verb has a group of its own is in the active file, which is not read.
	othersSent := !p.poisonsControl("control") && !p.poisonsControl("control.other")
	switch {
	case othersSent && len(withheld) == 0:
		return ""
	case othersSent:
		return "*," + withheld.String()
	case len(sent) == 0:
		return noControl
	}
	return sent.String()
}

// onlyControl reports whether the patterns pick no group outside control.
func (p patterns) onlyControl() bool {
	return !slices.ContainsFunc(p, func(pattern string) bool { return !negative(pattern) && !strings.HasPrefix(pattern, "control") })
}

const noControl = "!*"

// convertControl limits the control messages that a site is sent.
func (c *conversion) convertControl(s site, send patterns, out *table) {
	if slices.ContainsFunc(s.flags, func(flag string) bool { return flag[0] == 'A' && strings.Contains(flag, "c") }) {
		out.text("send_control", noControl)
		return
	}
	if send.onlyControl() {
		c.ask(s.at, "%q takes only control groups, but a control message is sent by the groups that it is posted to; name those in send", s.name)
	}
	verbs := send.controlVerbs()
	out.text("send_control", verbs)
	if verbs != "" {
		c.note(s.at, "@control: %q is not sent those control messages, though innd sent the ones that were posted to its groups; "+
			"to send them, remove send_control", s.name)
	}
}
