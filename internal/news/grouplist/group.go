package grouplist

import (
	"fmt"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A Group is a newsgroup. Its water marks and count are one server's own.
type Group struct {
	Name        string `json:"name"`
	Status      string `json:"status"` // y, n, m, x, j or =other (RFC 6048 §3.1)
	Description string `json:"description"`
	Low         uint64 `json:"low"`
	High        uint64 `json:"high"`
	Count       uint64 `json:"count"`
}

// Check reports what would make the group unfit for a LIST reply.
func (g Group) Check() error {
	alias, aliased := strings.CutPrefix(g.Status, "=")
	switch {
	case !article.ValidGroup(g.Name):
		return fmt.Errorf(`%.80q is not a group name: it needs 1 to 255 bytes of UTF-8, no dot first, and no space or any of !*,:?[\]`, g.Name)
	case !slices.Contains([]string{"", "y", "n", "m", "x", "j"}, g.Status) && (!aliased || !article.ValidGroup(alias)):
		return fmt.Errorf("%.80q is not a status for %s: use y, n, m, x, j or =group", g.Status, g.Name)
	case len(g.Description) > 1000 || strings.ContainsAny(g.Description, "\x00\t\r\n"):
		return fmt.Errorf("the description of %s must be one line of at most 1000 bytes", g.Name)
	}
	return nil
}
