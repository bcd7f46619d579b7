package trace

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
)

// Dates are kept as the time since 1970, which leaves room for all that they are added to.
const firstYear, lastYear = 1970, 2099

var (
	isoDays      = []string{"2006-1-2", "2006/1/2"}
	americanDays = []string{"1/2/2006", "1/2/06"}
	timesOfDay   = []string{" 15:04", " 15:04:05", "", " 3:04 PM", " 3:04:05 PM", " 15:04Z07:00", " 15:04:05Z07:00", " 15:04:05Z0700", " 15:04:05 Z07:00", " 15:04:05 Z0700"}
)

// parseDate reads a day in one of some layouts, with or without a time. Without a zone it is in UTC.
func parseDate(text string, days []string) (_ time.Duration, ok bool) {
	text = strings.Replace(strings.TrimSuffix(strings.ToUpper(text), " UTC"), "T", " ", 1)
	for _, timeOfDay := range timesOfDay {
		for _, day := range days {
			if t, err := time.Parse(day+timeOfDay, text); err == nil {
				return time.Duration(t.UnixNano()), firstYear <= t.Year() && t.Year() <= lastYear
			}
		}
	}
	return 0, false
}

var decimal = regexp.MustCompile(`^\+?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?$`)

func parseSeconds(text string) (time.Duration, error) {
	seconds, err := strconv.ParseFloat(text, 64)
	if err != nil || !decimal.MatchString(text) || seconds > maxLength.Seconds() {
		return 0, fmt.Errorf("%.40q is not a number of seconds from 0 to 100 years; write it like 86400 or 0.5", text)
	}
	whole, fraction := math.Modf(seconds)
	return time.Duration(whole)*time.Second + time.Duration(math.Round(fraction*1e6))*time.Microsecond, nil
}

// parseCount reads a whole number, which a spreadsheet may have written as 6.0 or 6e+00.
func parseCount(what, text string) (int, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || !decimal.MatchString(text) || n != math.Trunc(n) || n > math.MaxInt32 || strings.HasSuffix(text, ".000") { // 1.000 may be a thousand
		return 0, fmt.Errorf("%s: %.40q is not a whole number", what, text)
	}
	return int(n), nil
}

// noSpan is what the first call of cover makes into a span.
var noSpan = Span{From: math.MaxInt64}

func (s *Span) cover(t time.Duration) { s.From, s.To = min(s.From, t), max(s.To, t) }

// parseTime reads a date, or else a time since the start.
func parseTime(text string) (t time.Duration, dated bool, err error) {
	if t, ok := parseDate(text, isoDays); ok {
		return t, true, nil
	}
	if t, err := parseSeconds(text); err == nil {
		return t, false, nil
	}
	var d config.Duration
	if d.UnmarshalText([]byte(text)) != nil || d.Duration > maxLength {
		return 0, false, fmt.Errorf("%.40q is not a time; write seconds (5400), a duration (1h30m) or a date from %d to %d, year first (2025-03-01 14:00)",
			text, firstYear, lastYear)
	}
	return d.Duration, false, nil
}

// mayBeDayNumber reports whether a text is what a spreadsheet saves for a date from 1970 to 2099 that has lost its format.
func mayBeDayNumber(text string) bool {
	const first, end = 25569, 73051 // days since 1900
	number, err := strconv.ParseFloat(text, 64)
	return err == nil && first <= number && number < end
}
