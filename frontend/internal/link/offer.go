package link

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
)

// MaxOffered is the number of serials that one OFFER may name. Its reply has a letter for each.
const MaxOffered = 256

// An Answer is what a peer says to the offer of an announcement, as the reply to OFFER spells it.
type Answer byte

// The answers.
const (
	Had    Answer = 'h'
	Wanted Answer = 'w'
	Later  Answer = 'l'
)

var checkAnswers = map[int]Answer{238: Wanted, 431: Later, 438: Had}

// A question is one command that offers announcements: OFFER for some with
// consecutive serials, or CHECK for one. It holds their places in the list of offers.
type question struct {
	bySerial bool
	places   []int
}

// Offer asks which announcements the peer wants, and returns its answer for each.
// Those that have serials are offered by the range, and the others by Message-ID.
func (l *Link) Offer(offers []*index.Announcement) ([]Answer, error) {
	answers := make([]Answer, len(offers))
	questions := plan(offers, !l.lacksOffer)
	refused := false
	send := func(i int) {
		q := questions[i]
		first := offers[q.places[0]]
		if q.bySerial {
			l.Line("OFFER ", first.Serial.String(), " ", strconv.Itoa(len(q.places)))
		} else {
			l.Line("CHECK ", first.ID)
		}
	}
	receive := func(i int) error {
		q := questions[i]
		if !q.bySerial {
			reply, err := l.Reply(238, 431, 438)
			answers[q.places[0]] = checkAnswers[reply.Code]
			return err
		}
		reply, err := l.Reply(296, 500)
		if err != nil || reply.Code == 500 {
			refused = true
			return err
		}
		return q.readAnswers(reply.Text, answers)
	}
	if err := l.Pipeline(len(questions), send, receive); err != nil {
		return nil, err
	}
	if refused {
		l.lacksOffer = true
		return l.Offer(offers)
	}
	return answers, nil
}

func (q question) readAnswers(letters string, answers []Answer) error {
	if len(letters) != len(q.places) || strings.Trim(letters, string([]Answer{Had, Wanted, Later})) != "" {
		return fmt.Errorf("%.40q does not answer an offer of %d announcements", letters, len(q.places))
	}
	for i, place := range q.places {
		answers[place] = Answer(letters[i])
	}
	return nil
}

// plan returns the questions for some offers. A range has no gap, since the peer
// would keep others from sending what this link had claimed and did not have.
func plan(offers []*index.Announcement, useSerials bool) (questions []question) {
	var places []int
	for place, a := range offers {
		if useSerials && !a.Serial.IsZero() {
			places = append(places, place)
		} else {
			questions = append(questions, question{places: []int{place}})
		}
	}
	serial := func(i int) index.Serial { return offers[places[i]].Serial }
	slices.SortFunc(places, func(a, b int) int {
		x, y := offers[a].Serial, offers[b].Serial
		return cmp.Or(cmp.Compare(x.Run, y.Run), cmp.Compare(x.Number, y.Number))
	})
	for len(places) > 0 {
		count := 1
		for count < min(len(places), MaxOffered) && serial(count) == serial(count-1).Next() {
			count++
		}
		questions = append(questions, question{bySerial: true, places: places[:count]})
		places = places[count:]
	}
	return questions
}
