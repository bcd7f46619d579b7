package frontend

import "math"

// A right is what a client needs for a command.
type right int

const (
	nothing right = iota
	reading
	posting
	feeding
	membership // of the cluster
	operating  // this node
)

type command struct {
	run              func(*conn, []string) error
	needs            right
	minArgs, maxArgs int
	usage            string
	// offers marks a command that judges its own argument, however bad: a 5xx
	// would make innfeed offer the article for ever.
	offers  bool
	streams bool // does not wait for the articles before it
	marks   bool // shows water marks, which must not be seen to go back
	block   bool // a block follows at once, and is read even if the command is refused
}

const (
	articleUsage = "[message-id|number]"
	rangeUsage   = "[message-id|range]"
)

var commands map[string]command

func init() { // HELP reads the table, so it cannot be its own initializer
	commands = map[string]command{
		"CAPABILITIES": {run: (*conn).capabilities, maxArgs: 1},
		"AUTHINFO":     {run: (*conn).authInfo, minArgs: 2, maxArgs: math.MaxInt, usage: "USER name|PASS password|SASL PLAIN [response]"},
		"COMPRESS":     {run: (*conn).compress, minArgs: 1, maxArgs: 1, usage: "DEFLATE"},
		"STARTTLS":     {run: (*conn).startTLSCommand},
		"DATE":         {run: (*conn).date},
		"HELP":         {run: (*conn).help},
		"MODE":         {run: (*conn).mode, minArgs: 1, maxArgs: 3, usage: "READER|STREAM"},
		"QUIT":         {run: (*conn).quit},

		"LIST":      {run: (*conn).list, needs: reading, marks: true, maxArgs: 2, usage: "[keyword [wildmat]]"},
		"NEWGROUPS": {run: (*conn).newGroups, needs: reading, marks: true, minArgs: 2, maxArgs: 3, usage: "[yy]yymmdd hhmmss [GMT]"},
		"NEWNEWS":   {run: (*conn).newNews, needs: reading, minArgs: 3, maxArgs: 4, usage: "wildmat [yy]yymmdd hhmmss [GMT]"},
		"GROUP":     {run: (*conn).selectGroup, needs: reading, marks: true, minArgs: 1, maxArgs: 1, usage: "newsgroup"},
		"LISTGROUP": {run: (*conn).listGroup, needs: reading, marks: true, maxArgs: 2, usage: "[newsgroup [range]]"},
		"NEXT":      {run: (*conn).nextArticle, needs: reading},
		"LAST":      {run: (*conn).lastArticle, needs: reading},
		"ARTICLE":   {run: (*conn).article, needs: reading, maxArgs: 1, usage: articleUsage},
		"HEAD":      {run: (*conn).head, needs: reading, maxArgs: 1, usage: articleUsage},
		"BODY":      {run: (*conn).body, needs: reading, maxArgs: 1, usage: articleUsage},
		"STAT":      {run: (*conn).stat, needs: reading, maxArgs: 1, usage: articleUsage},
		"OVER":      {run: (*conn).over, needs: reading, maxArgs: 1, usage: rangeUsage},
		"XOVER":     {run: (*conn).xover, needs: reading, maxArgs: 1, usage: "[range]"},
		"HDR":       {run: (*conn).hdr, needs: reading, minArgs: 1, maxArgs: 2, usage: "field " + rangeUsage},
		"XHDR":      {run: (*conn).xhdr, needs: reading, minArgs: 1, maxArgs: 2, usage: "field " + rangeUsage},
		"XPAT":      {run: (*conn).xpat, needs: reading, minArgs: 3, maxArgs: math.MaxInt, usage: "field message-id|range pattern"},

		"POST":     {run: (*conn).post, needs: posting},
		"IHAVE":    {run: (*conn).ihave, needs: feeding, offers: true, usage: "message-id"},
		"CHECK":    {run: (*conn).check, needs: feeding, offers: true, streams: true, usage: "message-id"},
		"TAKETHIS": {run: (*conn).takeThis, needs: feeding, offers: true, streams: true, block: true, usage: "message-id"},

		"TAKEDHT":    {run: (*conn).takeDHT, needs: membership, offers: true, streams: true, block: true},
		"SENDGROUPS": {run: (*conn).sendGroups, needs: membership, minArgs: 1, maxArgs: 1, usage: "change"},
		"MARK":       {run: (*conn).mark, needs: membership, minArgs: 2, maxArgs: 3, usage: "sequence change [END]"},
		"TAKEGROUPS": {run: (*conn).takeGroups, needs: membership, block: true},
		"SENDLOG":    {run: (*conn).sendLog, needs: membership, minArgs: 2, maxArgs: 2, usage: "line sequence"},
		"TAKEMARKS":  {run: (*conn).takeMarks, needs: membership, offers: true, block: true, usage: "line [time]"},
		"SENDMARKS":  {run: (*conn).sendMarks, needs: membership, minArgs: 1, maxArgs: 1, usage: "line"},

		"XIMPORT": {run: (*conn).importArticle, needs: operating, offers: true, streams: true, block: true},
		"XNUMBER": {run: (*conn).importNumber, needs: operating, minArgs: 2, maxArgs: 2, streams: true, usage: "message-id group:number"},
		"XEXPORT": {run: (*conn).export, needs: operating, minArgs: 1, maxArgs: 1, usage: "wildmat"},
	}
}
