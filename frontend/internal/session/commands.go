package session

import "math"

type command struct {
	run              func(*session, []string) error
	needs            right
	minArgs, maxArgs int
	// usage goes on the wire, so it keeps the words of earlier releases: "line" is a lineage.
	usage string
	// offers is set for a command that judges its own argument, however bad: a 5xx
	// would make innfeed offer the article for ever.
	offers     bool
	streams    bool // it does not wait for the articles before it
	showsMarks bool // water marks, which must not be seen to go back
	block      bool // a block comes at once, and is read even if the command is refused
}

const (
	many         = math.MaxInt
	articleUsage = "[message-id|number]"
	rangeUsage   = "[message-id|range]"
)

var commands map[string]command

func init() { // HELP reads the table, so it cannot be its own initializer
	commands = map[string]command{
		"CAPABILITIES": {run: (*session).capabilities, maxArgs: 1},
		"AUTHINFO":     {run: (*session).authInfo, minArgs: 2, maxArgs: many, usage: "USER name|PASS password|SASL PLAIN [response]"},
		"COMPRESS":     {run: (*session).compress, minArgs: 1, maxArgs: 1, usage: "DEFLATE"},
		"STARTTLS":     {run: (*session).startTLS},
		"DATE":         {run: (*session).date},
		"HELP":         {run: (*session).help},
		"MODE":         {run: (*session).mode, minArgs: 1, maxArgs: many, usage: "READER|STREAM"},
		"QUIT":         {run: (*session).quit},

		"LIST":      {run: browse((*browser).list), needs: reading, showsMarks: true, maxArgs: 2, usage: "[keyword [wildmat]]"},
		"NEWGROUPS": {run: browse((*browser).newGroups), needs: reading, showsMarks: true, minArgs: 2, maxArgs: 3, usage: "[yy]yymmdd hhmmss [GMT]"},
		"NEWNEWS":   {run: browse((*browser).newNews), needs: reading, minArgs: 3, maxArgs: 4, usage: "wildmat [yy]yymmdd hhmmss [GMT]"},
		"GROUP":     {run: browse((*browser).selectGroup), needs: reading, showsMarks: true, minArgs: 1, maxArgs: 1, usage: "newsgroup"},
		"LISTGROUP": {run: browse((*browser).listGroup), needs: reading, showsMarks: true, maxArgs: 2, usage: "[newsgroup [range]]"},
		"NEXT":      {run: browse((*browser).next), needs: reading},
		"LAST":      {run: browse((*browser).last), needs: reading},
		"ARTICLE":   {run: browse((*browser).article), needs: reading, maxArgs: 1, usage: articleUsage},
		"HEAD":      {run: browse((*browser).head), needs: reading, maxArgs: 1, usage: articleUsage},
		"BODY":      {run: browse((*browser).body), needs: reading, maxArgs: 1, usage: articleUsage},
		"STAT":      {run: browse((*browser).stat), needs: reading, maxArgs: 1, usage: articleUsage},
		"OVER":      {run: browse((*browser).over), needs: reading, maxArgs: 1, usage: rangeUsage},
		"XOVER":     {run: browse((*browser).xover), needs: reading, maxArgs: 1, usage: "[range]"},
		"HDR":       {run: browse((*browser).hdr), needs: reading, minArgs: 1, maxArgs: 2, usage: "field " + rangeUsage},
		"XHDR":      {run: browse((*browser).xhdr), needs: reading, minArgs: 1, maxArgs: 2, usage: "field " + rangeUsage},
		"XPAT":      {run: browse((*browser).xpat), needs: reading, minArgs: 3, maxArgs: many, usage: "field message-id|range pattern"},

		"POST":     {run: feed((*feeder).post), needs: posting},
		"IHAVE":    {run: feed((*feeder).ihave), needs: feeding, offers: true, usage: "message-id"},
		"CHECK":    {run: feed((*feeder).check), needs: feeding, offers: true, streams: true, usage: "message-id"},
		"TAKETHIS": {run: feed((*feeder).takeThis), needs: feeding, offers: true, streams: true, block: true, usage: "message-id"},

		"TAKEDHT":    {run: confer((*member).takeDHT), needs: membership, offers: true, streams: true, block: true},
		"OFFER":      {run: confer((*member).offer), needs: membership, streams: true, minArgs: 2, maxArgs: 2, usage: "serial count"},
		"HOLDS":      {run: confer((*member).holds), needs: membership, minArgs: 1, maxArgs: 1, usage: "message-id"},
		"MARK":       {run: confer((*member).mark), needs: membership, minArgs: 2, maxArgs: 3, usage: "sequence change [END]"},
		"TAKEGROUPS": {run: confer((*member).takeGroups), needs: membership, block: true},
		"SENDGROUPS": {run: confer((*member).sendGroups), needs: membership, minArgs: 1, maxArgs: 1, usage: "change"},
		"SENDLOG":    {run: confer((*member).sendLog), needs: membership, minArgs: 2, maxArgs: 2, usage: "line sequence"},
		"TAKEMARKS":  {run: confer((*member).takeMarks), needs: membership, offers: true, block: true, usage: "line [time]"},
		"SENDMARKS":  {run: confer((*member).sendMarks), needs: membership, minArgs: 1, maxArgs: 1, usage: "line"},

		"XIMPORT": {run: feed((*feeder).ximport), needs: operating, offers: true, streams: true, block: true},
		"XNUMBER": {run: feed((*feeder).xnumber), needs: operating, minArgs: 2, maxArgs: 2, streams: true, usage: "message-id group:number"},
		"XEXPORT": {run: browse((*browser).xexport), needs: operating, minArgs: 1, maxArgs: 1, usage: "wildmat"},
	}
}

// These three give a command to the part of the session that runs it.

func browse(run func(*browser, []string) error) func(*session, []string) error {
	return func(s *session, args []string) error { return run(s.browser, args) }
}

func feed(run func(*feeder, []string) error) func(*session, []string) error {
	return func(s *session, args []string) error { return run(s.feeder, args) }
}

func confer(run func(*member, []string) error) func(*session, []string) error {
	return func(s *session, args []string) error { return run(s.member, args) }
}
