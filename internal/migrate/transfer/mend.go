package transfer

import (
	"fmt"
	"regexp"
	"strings"
)

// Deja wrote "#1/1" after a Message-ID, and cut a long article into "#1/2" and "#2/2".
var dejaID = regexp.MustCompile(`^(<[^<>]+>)#(\d+)/(\d+)$`)

// Mail allows comments around a Message-ID (RFC 5322 §3.6.4), and news does not (RFC 5536 §3.1.3).
var commentedID = regexp.MustCompile(`^(?:\([^<>]*\)\s*)?(<[^<>]+>)(?:\s*\(.*\))?$`)

// earlyFields are the names that B News used before 1983, with those that replaced them (RFC 850 §2).
var earlyFields = []struct{ early, name string }{{"Title", "Subject"}, {"Posted", "Date"}}

// mend supplies what an article from any source may lack. Package archive mends the faults of each file format.
func (p *parcel) mend(headerEnds bool) error {
	if !headerEnds {
		p.noteMend("added the empty line after its header")
	}
	if id := commentedID.FindStringSubmatch(p.header.Get("Message-ID")); id != nil && id[1] != id[0] {
		p.set("Message-ID", id[1])
		p.noteMend("dropped the comment beside its Message-ID")
	}
	if id := dejaID.FindStringSubmatch(p.header.Get("Message-ID")); id != nil {
		if id[3] != "1" {
			return fmt.Errorf("it is only part %.9s of %.9s of the article %.80s", id[2], id[3], id[1])
		}
		p.set("Message-ID", id[1])
		p.noteMend("dropped #1/1 after its Message-ID")
	}
	if id := p.header.Get("Article-I.D."); id != "" {
		p.mendEarlyHeader(id)
	}
	if p.header.Get("Path") == "" {
		p.set("Path", "not-for-mail")
		p.noteMend("added a Path, as it had none")
	}
	return nil
}

func (p *parcel) mendEarlyHeader(id string) {
	var added []string
	supply := func(name, value string) {
		if value != "" && p.header.Get(name) == "" {
			p.set(name, value)
			added = append(added, name)
		}
	}
	supply("Message-ID", "<"+id+">")
	for _, f := range earlyFields {
		supply(f.name, p.header.Get(f.early))
	}
	if route, _, _ := strings.Cut(p.header.Get("From"), " "); strings.Contains(route, "!") {
		supply("Path", route)
	}
	if len(added) > 0 {
		p.noteMend("added " + strings.Join(added, ", ") + " from the fields of early B News")
	}
}

func (p *parcel) noteMend(what string) {
	p.wire = nil
	p.mends = append(p.mends, what)
}
