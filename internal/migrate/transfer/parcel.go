package transfer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/internal/news/nntp"
)

// maxGroups is more than the node allows an article, and bounds the work on a bogus one.
const maxGroups = 256

// A parcel is an article on its way to the node.
type parcel struct {
	place  string
	id     string
	wire   []byte // nil once the header has been changed
	header article.Header
	body   []byte
	mends  []string

	keep    bool // the numbers in its Xref
	hadXref bool // before it was given one
}

// newParcel makes only the checks that sending needs. The node makes the rest.
func newParcel(place string, wire []byte, mends []string) (*parcel, error) {
	header, body, whole := article.Split(wire)
	if err := header.Check(); err != nil {
		return nil, err
	}
	p := &parcel{place: place, wire: wire, header: header, body: body, mends: mends}
	if err := p.mend(whole); err != nil {
		return nil, err
	}
	p.id = p.header.Get("Message-ID")
	switch {
	case p.id == "":
		return nil, errors.New("the header has no Message-ID")
	case !article.ValidID(p.id):
		return nil, fmt.Errorf("the Message-ID %.80q is not 3 to 250 printable ASCII characters in <>, without spaces", p.id)
	}
	return p, nil
}

// set gives a field a value, in place of any that it had.
func (p *parcel) set(name, value string) {
	p.header = p.header.Without(name).With(name, value)
	p.wire = nil
}

func (p *parcel) fileUnder(filings []article.Filing) {
	p.header = withXref(p.header, filings)
	p.wire = nil
	p.keep = true
}

// request returns the command that stores the article, and reports its fate.
func (p *parcel) request(report *Report) request {
	r := request{command: "XIMPORT " + p.id, wire: p.wire}
	if p.keep {
		r.command += " KEEP"
	}
	if r.wire == nil {
		r.wire = article.Join(p.header, p.body)
	}
	place, mends := p.place, p.mends
	r.answer = func(reply nntp.Reply) error {
		_, note, _ := strings.Cut(reply.Text, " ")
		switch reply.Code {
		case 239:
			report.stored(place, mends, note)
		case 438:
			report.Duplicate.Add(1)
		case 439:
			if strings.HasPrefix(note, "no such newsgroup") {
				note += "; add it, or give --create-groups"
			}
			report.skip(place, note)
		default:
			return unexpected(reply)
		}
		return nil
	}
	return r
}

func (r *Report) stored(place string, mends []string, nodesNote string) {
	r.Stored.Add(1)
	if len(mends) > 0 {
		r.Mended.Add(1)
		r.sayf("mended %s: %s", place, strings.Join(mends, "; "))
	}
	if nodesNote != "" {
		r.sayf("stored %s: %s", place, nodesNote)
	}
}
