package config

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// A Size is a number of bytes, written as 500GB, 1.5 TiB or 1024.
type Size int64

// UnmarshalText reads a size.
func (s *Size) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(strings.TrimSpace(string(text)))
	if err != nil || n > math.MaxInt64 || strings.Contains(string(text), ",") { // 1,5GB would be read as 15GB
		return fmt.Errorf("%q is not a size; write it like 500GB or 1.5TiB", text)
	}
	*s = Size(n)
	return nil
}

// String spells the size exactly, in the largest unit that allows that.
func (s Size) String() string {
	n, unit := int64(s), "B"
	for _, larger := range []string{"kB", "MB", "GB", "TB"} {
		if n == 0 || n%1000 != 0 {
			break
		}
		n, unit = n/1000, larger
	}
	return fmt.Sprint(n, unit)
}

// A Duration is written as 0, 90s, 36h, 10d, 2w, 1y or 1d12h.
// It is a struct because TOML would read a bare 10 into a number, as nanoseconds.
type Duration struct{ time.Duration }

const day = 24 * time.Hour

var (
	durationPart  = regexp.MustCompile(`^([0-9]+(?:\.[0-9]+)?) *([smhdwy]) *`)
	durationUnits = map[string]time.Duration{"s": time.Second, "m": time.Minute, "h": time.Hour, "d": day, "w": 7 * day, "y": 365 * day}
)

// UnmarshalText reads a duration.
func (d *Duration) UnmarshalText(text []byte) error {
	text = bytes.TrimSpace(text)
	rest, total := string(text), 0.0
	for part := durationPart.FindStringSubmatch(rest); part != nil; part = durationPart.FindStringSubmatch(rest) {
		n, _ := strconv.ParseFloat(part[1], 64) // the pattern vouches for it
		total += n * float64(durationUnits[part[2]])
		rest = rest[len(part[0]):]
	}
	understood := rest == "" || rest == "0" && total == 0
	if !understood || len(text) == 0 || total > float64(200*365*day) {
		return fmt.Errorf("%q is not a duration; write 0, or up to 200 years with a unit (s, m, h, d, w or y), like 10d", text)
	}
	d.Duration = time.Duration(total)
	return nil
}

// String spells the duration exactly, in the largest unit that allows that.
func (d Duration) String() string {
	for _, unit := range []string{"y", "d", "h", "m"} {
		if d.Duration != 0 && d.Duration%durationUnits[unit] == 0 {
			return fmt.Sprint(int64(d.Duration/durationUnits[unit]), unit)
		}
	}
	return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
}
