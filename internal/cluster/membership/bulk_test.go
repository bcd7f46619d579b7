package membership

import (
	"crypto/tls"
	"testing"

	"github.com/usenetdht/usenetdht/internal/cluster/transport"
)

// Accounts travel within a site, and must never be compressed.
func TestOnlyConnectionsBetweenSitesAreCompressed(t *testing.T) {
	caller := newPeer(t).start(current())
	other := newPeer(t).start(current()).Ring().Self()
	for site, wantPlain := range map[string]bool{"mit": true, "nyu": false} {
		other.Site = site
		conn, err := caller.DialBulk(t.Context(), transport.RPC, other)
		must(t, err)
		_, plain := conn.(*tls.Conn)
		if plain != wantPlain {
			t.Errorf("from mit to %s, plain is %v", site, plain)
		}
		_ = conn.Close()
	}
}
