package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// A File is a cluster policy as an operator writes it.
type File struct {
	Copies uint32 `toml:"copies"`
	OnFull string `toml:"on_full"`
	// RepairDelay is nil if the program at the other end of the operator's socket does not know it.
	RepairDelay *config.Duration `toml:"repair_delay"`
	Rules       []FileRule       `toml:"rule"`
}

// A FileRule is one [[rule]] table.
type FileRule struct {
	Groups        string          `toml:"groups"`
	MinSize       config.Size     `toml:"min_size"`
	MaxSize       config.Size     `toml:"max_size"`
	MinCrossposts uint32          `toml:"min_crossposts"`
	MaxCrossposts uint32          `toml:"max_crossposts"`
	Keep          string          `toml:"keep"`
	MinKeep       config.Duration `toml:"min_keep"`
	MaxKeep       config.Duration `toml:"max_keep"`
}

const (
	forever     = "forever"
	deferOnFull = "defer"
	recycle     = "recycle"
)

// Read reads and checks a policy file.
func Read(path string) (File, error) {
	f := File{Copies: 2, OnFull: deferOnFull, RepairDelay: &config.Duration{Duration: defaultRepairDelay}}
	if err := config.Decode(path, &f); err != nil {
		return f, err
	}
	if _, err := f.Encode(0); err != nil {
		return f, config.Locate(path, err)
	}
	return f, nil
}

// Encode checks the file and returns it as one version of the cluster's policy.
func (f File) Encode(version uint64) (*clusterpb.Policy, error) {
	p := &clusterpb.Policy{Version: version, Copies: f.Copies, Recycle: f.OnFull == recycle}
	switch {
	case f.OnFull != deferOnFull && f.OnFull != recycle:
		return nil, fmt.Errorf("on_full must be %q or %q, not %q", deferOnFull, recycle, f.OnFull)
	case len(f.Rules) == 0 || len(f.Rules) > 200:
		return nil, errors.New("a policy needs from 1 to 200 [[rule]] tables")
	}
	if delay := f.RepairDelay; delay != nil {
		if delay.Duration < 0 || delay.Duration > maxRepairDelay {
			return nil, fmt.Errorf(`repair_delay must be from "0" to %q, not %q`, config.Duration{Duration: maxRepairDelay}, delay)
		}
		p.RepairDelaySeconds = new(seconds(delay.Duration))
	}
	for i, r := range f.Rules {
		var keep config.Duration
		if r.Keep != forever && (keep.UnmarshalText([]byte(r.Keep)) != nil || keep.Duration == 0) {
			return nil, fmt.Errorf(`rule %d: keep must be a time, such as "30d", or %q; it is %q`, i+1, forever, r.Keep)
		}
		p.Rules = append(p.Rules, &clusterpb.Rule{
			Groups:         cmp.Or(r.Groups, "*"),
			KeepSeconds:    seconds(keep.Duration),
			MinSize:        int64(r.MinSize),
			MaxSize:        int64(r.MaxSize),
			MinCrossposts:  r.MinCrossposts,
			MaxCrossposts:  r.MaxCrossposts,
			MinKeepSeconds: seconds(r.MinKeep.Duration),
			MaxKeepSeconds: seconds(r.MaxKeep.Duration),
		})
	}
	_, err := Compile(p)
	return p, err
}

// Decode undoes Encode.
func Decode(p *clusterpb.Policy) File {
	duration := func(seconds int64) config.Duration {
		return config.Duration{Duration: time.Duration(seconds) * time.Second}
	}
	f := File{Copies: p.GetCopies(), OnFull: deferOnFull, RepairDelay: &config.Duration{Duration: RepairDelay(p)}}
	if p.GetRecycle() {
		f.OnFull = recycle
	}
	for _, r := range p.GetRules() {
		keep := forever
		if r.GetKeepSeconds() > 0 {
			keep = duration(r.GetKeepSeconds()).String()
		}
		f.Rules = append(f.Rules, FileRule{
			Groups:        r.GetGroups(),
			MinSize:       config.Size(r.GetMinSize()),
			MaxSize:       config.Size(r.GetMaxSize()),
			MinCrossposts: r.GetMinCrossposts(),
			MaxCrossposts: r.GetMaxCrossposts(),
			Keep:          keep,
			MinKeep:       duration(r.GetMinKeepSeconds()),
			MaxKeep:       duration(r.GetMaxKeepSeconds()),
		})
	}
	return f
}

// SparesSome reports whether the policy recycles, and yet keeps some articles for ever.
func (f File) SparesSome() bool {
	last := f.Rules[len(f.Rules)-1]
	catchesAll := cmp.Or(last.Groups, "*") == "*" && last.MinSize+last.MaxSize == 0 && last.MinCrossposts+last.MaxCrossposts == 0
	return f.OnFull == recycle && (!catchesAll || slices.ContainsFunc(f.Rules, func(r FileRule) bool { return r.Keep == forever }))
}

// String returns the file in TOML.
func (f File) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "copies = %d\non_full = %q\n", f.Copies, f.OnFull)
	if f.RepairDelay != nil {
		fmt.Fprintf(&text, "repair_delay = %q\n", f.RepairDelay)
	}
	for _, r := range f.Rules {
		text.WriteString("\n[[rule]]\n")
		for _, key := range []struct {
			name, value string
			given       bool
		}{
			{"groups", strconv.Quote(r.Groups), true},
			{"min_size", strconv.Quote(r.MinSize.String()), r.MinSize != 0},
			{"max_size", strconv.Quote(r.MaxSize.String()), r.MaxSize != 0},
			{"min_crossposts", fmt.Sprint(r.MinCrossposts), r.MinCrossposts != 0},
			{"max_crossposts", fmt.Sprint(r.MaxCrossposts), r.MaxCrossposts != 0},
			{"keep", strconv.Quote(r.Keep), true},
			{"min_keep", strconv.Quote(r.MinKeep.String()), r.MinKeep.Duration != 0},
			{"max_keep", strconv.Quote(r.MaxKeep.String()), r.MaxKeep.Duration != 0},
		} {
			if key.given {
				fmt.Fprintf(&text, "%s = %s\n", key.name, key.value)
			}
		}
	}
	return text.String()
}
