package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/internal/config"
)

// An origin is where a request has come from.
type origin struct {
	addr      netip.Addr
	encrypted bool
}

func (rules *Rules) isProxy(addr netip.Addr) bool {
	return slices.ContainsFunc(rules.WebProxies, func(proxy config.Source) bool { return proxy.Range.Contains(addr) })
}

// originOf believes what a request says of its way only as far as named proxies have written it.
func (rules *Rules) originOf(r *http.Request, site string) (origin, error) {
	from := origin{addr: addrOf(r.RemoteAddr), encrypted: r.TLS != nil}
	if !rules.isProxy(from.addr) {
		if !from.encrypted && !rules.answersTo(r.Host, site) {
			return from, problem{http.StatusMisdirectedRequest, "Unknown host name",
				"This server does not know the name that you have reached it by. Its operator can add the name to web_names."}
		}
		return from, nil
	}

	for _, hop := range slices.Backward(listIn(r.Header, "X-Forwarded-For")) {
		from.addr = addrOf(hop)
		if !rules.isProxy(from.addr) {
			break
		}
	}
	if !from.addr.IsValid() || r.Header.Get("X-Forwarded-For") == "" { // or all the world would have the proxy's rights
		return origin{}, problem{http.StatusBadRequest, "The proxy is not set up", "It must give each client's address in X-Forwarded-For."}
	}
	schemes := listIn(r.Header, "X-Forwarded-Proto")
	from.encrypted = strings.EqualFold(schemes[len(schemes)-1], "https")
	return from, nil
}

// listIn returns the elements of a field. It returns an empty one if there are none.
func listIn(h http.Header, name string) []string {
	return strings.Split(strings.ReplaceAll(strings.Join(h.Values(name), ","), " ", ""), ",")
}

// answersTo reports whether a host is this server's own. Without TLS, any web site could point its
// name at this server, and then read and post with the rights of its visitors' addresses.
func (rules *Rules) answersTo(host, site string) bool {
	name := strings.TrimSuffix((&url.URL{Host: host}).Hostname(), ".")
	same := func(known string) bool { return strings.EqualFold(known, name) }
	return name == "" || addrOf(name).IsValid() || same("localhost") || same(site) || slices.ContainsFunc(rules.WebNames, same)
}
