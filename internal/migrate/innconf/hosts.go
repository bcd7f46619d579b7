package innconf

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"go4.org/netipx"
)

// A reach is the addresses that something is sure to match, and those that it may. They
// differ where INN goes by what cannot be known here, such as a client's reverse DNS.
type reach struct{ sure, maybe *netipx.IPSet }

var (
	nowhere    = ranges()
	everywhere = ranges("0.0.0.0/0", "::/0")
	loopback   = ranges("127.0.0.0/8", "::1/128")
)

func ranges(prefixes ...string) *netipx.IPSet {
	return build(func(b *netipx.IPSetBuilder) {
		for _, p := range prefixes {
			b.AddPrefix(netip.MustParsePrefix(p))
		}
	})
}

func build(steps func(*netipx.IPSetBuilder)) *netipx.IPSet {
	var b netipx.IPSetBuilder
	steps(&b)
	set, _ := b.IPSet() // it fails only for an invalid prefix
	return set
}

func union(x, y *netipx.IPSet) *netipx.IPSet {
	return build(func(b *netipx.IPSetBuilder) {
		b.AddSet(x)
		b.AddSet(y)
	})
}

func without(x, y *netipx.IPSet) *netipx.IPSet {
	return build(func(b *netipx.IPSetBuilder) {
		b.AddSet(x)
		b.RemoveSet(y)
	})
}

func exactly(set *netipx.IPSet) reach { return reach{set, set} }

// hostsReach reads a hosts parameter, in which the last pattern that matches decides.
func (c *conversion) hostsReach(hosts entry) reach {
	all := exactly(nowhere)
	for _, pattern := range splitList(strings.ToLower(hosts.value)) {
		name, negated := strings.CutPrefix(pattern, "!")
		one := hostReach(name)
		if negated {
			all = reach{without(all.sure, one.maybe), without(all.maybe, one.sure)}
		} else {
			all = reach{union(all.sure, one.sure), union(all.maybe, one.maybe)}
		}
		if !one.sure.Equal(one.maybe) && name != "localhost" {
			c.ask(hosts.at, "hosts: %q is not a range of addresses, and reverse DNS is not used here, so it lets nobody in "+
				"and may shut others out; replace it with its addresses and convert again", pattern)
		}
	}
	if strings.Contains(hosts.value, "localhost") && !all.sure.Overlaps(loopback) && all.maybe.Overlaps(loopback) {
		c.ask(hosts.at, "hosts: localhost is a name, and lets nobody in; add 127.0.0.1 and ::1, and convert again")
	}
	return all
}

var (
	// Some whole octets, one that may have wildcards, and stars for the rest.
	octetPattern = regexp.MustCompile(`^((?:(?:0|[1-9]\d{0,2})\.){1,3})([\d\[\]?*-]+)((?:\.\*)*)$`)
	// Groups that are not zero, and so are never abbreviated.
	groupPattern = regexp.MustCompile(`^((?:[1-9a-f][\da-f]{0,3}:){1,7})\*$`)
)

func hostReach(pattern string) reach {
	switch pattern {
	case "*":
		return exactly(everywhere)
	case "stdin":
		return exactly(nowhere)
	case "localhost":
		return reach{nowhere, loopback}
	}
	if addr, err := netip.ParseAddr(pattern); err == nil && addr.Zone() == "" {
		set := ranges(netip.PrefixFrom(addr.Unmap(), addr.Unmap().BitLen()).String())
		if addr.Unmap().String() != pattern { // nnrpd compares text
			return reach{nowhere, set}
		}
		return exactly(set)
	}
	if block, ok := netblock(pattern); ok {
		return exactly(ranges(block.String()))
	}
	if match := groupPattern.FindStringSubmatch(pattern); match != nil {
		return exactly(ranges(fmt.Sprintf("%s:/%d", match[1], 16*strings.Count(match[1], ":"))))
	}
	if match := octetPattern.FindStringSubmatch(pattern); match != nil {
		return octetReach(match[1], match[2], len(match[3])/len(".*"))
	}
	return reach{nowhere, everywhere}
}

func netblock(text string) (netip.Prefix, bool) {
	addr, mask, _ := strings.Cut(text, "/")
	if dotted, err := netip.ParseAddr(mask); err == nil && dotted.Is4() && !strings.Contains(addr, ":") {
		if ones, bits := net.IPMask(dotted.AsSlice()).Size(); bits != 0 {
			text = addr + "/" + strconv.Itoa(ones)
		}
	}
	block, err := netip.ParsePrefix(text)
	return block.Masked(), err == nil && !block.Addr().Is4In6()
}

func octetReach(whole, varied string, stars int) reach {
	fixed := strings.Count(whole, ".")
	block := func(octet, bits int) (netip.Prefix, error) {
		return netip.ParsePrefix(fmt.Sprintf("%s%d%s/%d", whole, octet, strings.Repeat(".0", 3-fixed), bits))
	}
	outer, err := block(0, 8*fixed)
	if err != nil || fixed+stars > 3 {
		return reach{nowhere, everywhere}
	}
	// With fewer than three dots, a wildcard must stand for one, and only the last star can be trusted to.
	fenced := varied
	if stars == 0 || varied == "*" {
		fenced = strings.TrimSuffix(varied, "*")
	}
	if fixed+stars < 3 && (strings.ContainsAny(fenced, "*?") || stars == 0 && fenced == varied) {
		return reach{nowhere, ranges(outer.String())}
	}
	return exactly(build(func(b *netipx.IPSetBuilder) {
		for octet := range 256 {
			if inner, err := block(octet, 8*fixed+8); err == nil && matches(varied, strconv.Itoa(octet)) {
				b.AddPrefix(inner)
			}
		}
	}))
}

// regions cuts the address space along the borders, so that no region lies partly inside one.
func regions(borders []*netipx.IPSet) []*netipx.IPSet {
	all := []*netipx.IPSet{everywhere}
	for _, border := range borders {
		for i, region := range all {
			if !region.Overlaps(border) {
				continue
			}
			if outside := without(region, border); !outside.Equal(nowhere) {
				all[i] = without(region, outside)
				all = append(all, outside)
			}
		}
	}
	return all
}
