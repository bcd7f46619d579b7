package dashboard

import (
	"fmt"
	"html/template"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

var formats = template.FuncMap{
	"count":   humanize.Comma,
	"number":  humanize.Commaf,
	"size":    size,
	"percent": func(part float64) string { return fmt.Sprintf("%.0f%%", 100*part) },
	"width":   func(part float64) string { return fmt.Sprintf("%.1f%%", 100*min(1, part)) },
	"plural":  english.Plural,
	"join":    strings.Join,
	"period":  period,
}

// size keeps a number and its unit on one line.
func size(n int64) string {
	return strings.ReplaceAll(humanize.Bytes(uint64(max(0, n))), " ", "\u00a0")
}

// period spells some seconds in the largest unit of which they make two.
func period(seconds float64) string {
	const day, year = 86400, 365 * 86400
	if seconds > 100*year {
		return "over a century"
	}
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"years", year}, {"days", day}, {"hours", 3600}, {"min", 60}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprint(math.Round(seconds/unit.seconds), " ", unit.name)
		}
	}
	return fmt.Sprintf("%.0f s", seconds)
}
