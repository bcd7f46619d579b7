// Package locate finds the nodes that hold an article.
package locate

import (
	"context"
	"fmt"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/dhash"
	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

// A Locator answers "usenetdht locate".
type Locator struct {
	FrontEnd admin.FrontEnd
	Ring     *chord.Ring
	DHT      *dhash.DHT
}

// Locate asks every storage node whether it holds an article.
func (l Locator) Locate(ctx context.Context, messageID string) (admin.Location, error) {
	location := admin.Location{MessageID: messageID}
	news, err := l.FrontEnd.News()
	if err != nil {
		return location, err
	}
	key, known, err := news.Key(messageID)
	if err != nil {
		return location, err
	}
	if !known {
		return location, fmt.Errorf("this site knows no article %.300q", messageID)
	}
	location = Copies(ctx, l.Ring, l.DHT, key)
	location.MessageID = messageID
	return location, nil
}

// Copies asks every storage node whether it holds an object.
func Copies(ctx context.Context, ring *chord.Ring, dht *dhash.DHT, key chord.ID) admin.Location {
	location := admin.Location{Key: key}
	type answer struct{ reached, holds bool }
	members := slices.DeleteFunc(membership.BySite(ring), func(m chord.Member) bool { return !m.Storage })
	answers := membership.AskEach(ctx, members, func(ctx context.Context, m chord.Member) answer {
		held, err := dht.Count(ctx, m.Node, key)
		return answer{reached: err == nil, holds: held > 0}
	})
	for i, m := range members {
		place := admin.Place{Node: m.Name(), Site: m.Site}
		switch {
		case !answers[i].reached:
			location.Unreachable = append(location.Unreachable, place)
		case answers[i].holds:
			location.Copies = append(location.Copies, place)
		}
	}
	return location
}
