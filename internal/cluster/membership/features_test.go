package membership

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

// wantLacking checks Lacking and Has against the members that should lack ModeOptions.
func (p *peer) wantLacking(peers ...*peer) {
	p.t.Helper()
	var got, want []chord.NodeID
	for _, member := range p.Lacking(ModeOptions) {
		got = append(got, member.ID)
	}
	for _, other := range peers {
		want = append(want, other.id)
	}
	slices.SortFunc(want, chord.NodeID.Compare)
	if !slices.Equal(got, want) {
		p.t.Fatalf("%v lack the feature; want %v", got, want)
	}
	for member := range p.Ring().All() {
		if has := p.Has(member.ID, ModeOptions); has == slices.Contains(want, member.ID) {
			p.t.Fatalf("Has(%v) is %v", member.ID, has)
		}
	}
}

func TestMembersKnowEachOthersFeaturesOnceStarted(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(current(), a)
	a.wantLacking()
	b.wantLacking()
	if software, heard := a.Software(b.id); !heard || software.Version != "v2" {
		t.Errorf("got %+v, %v", software, heard)
	}
	if lacking := a.Lacking("not-invented"); len(lacking) != 2 {
		t.Errorf("only %v lack a feature that nobody has", lacking)
	}
	if a.Has(newPeer(t).id, ModeOptions) {
		t.Error("a stranger has the feature")
	}
}

func TestFeaturesComeAndGoWithAMembersRelease(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(nil, a)
	a.wantLacking(b)

	b.stop()
	b.start(current(), a)
	a.wantLacking()

	b.stop()
	b.start(nil, a)
	a.wantLacking(b)
	if software, heard := a.Software(b.id); !heard || software.Version != "" {
		t.Errorf("the first release shows as %+v, %v", software, heard)
	}
}

func TestMemberThatIsDownLacksEveryFeatureUntilItIsRemoved(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(current(), a)
	b.stop()
	a.awaitDown(b)
	a.wantLacking(b)
	if software, _ := a.Software(b.id); software.Version != "v2" {
		t.Errorf("what it last ran is %+v", software)
	}

	a.stop()
	a.start(current(), b)
	a.wantLacking(b)
	if software, heard := a.Software(b.id); heard {
		t.Errorf("after a restart it is known to run %+v", software)
	}

	a.Amend(&clusterpb.Charter{Removed: [][]byte{b.id[:]}})
	a.wantLacking()
}

func TestRunThatIsKnownOnlyByHearsayHasNoFeatures(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(current(), a)
	later := b.Ring().Self()
	later.Boot++
	if _, heard := a.softwareOf(later); heard || a.has(chord.Member{Node: later, Up: true}, ModeOptions) {
		t.Error("a run has inherited the features of the one before")
	}
}

func TestFeaturesAreLearntPastANodeOfTheFirstRelease(t *testing.T) {
	old := newPeer(t).start(nil)
	a := newPeer(t).start(current(), old)
	b := newPeer(t).start(current(), old)
	a.wantLacking(old)
	b.wantLacking(old)
}

func TestResizedMemberKeepsItsFeatures(t *testing.T) {
	a := newPeer(t).start(current())
	b := newPeer(t).start(current(), a)
	b.Resize(t.Context(), 7)
	b.wantLacking()
	// An answer from before the change may still be on its way to a, so a asks again.
	for try := 0; try < 100 && !a.Has(b.id, ModeOptions); try++ {
		a.Spread(t.Context())
	}
	a.wantLacking()
}

func TestWhatAPeerSaysIsBoundedAndSafeToPrint(t *testing.T) {
	says := &clusterpb.Software{
		Version:  "v3\x1b[2J\n\té" + strings.Repeat("x", 1000),
		Features: []string{"", "two words", "tab\tbed", "line\n", strings.Repeat("x", 33), "zebra", "mode-options", "zebra"},
	}
	for i := range 1000 {
		says.Features = append(says.Features, fmt.Sprint("zz-", i))
	}
	a := newPeer(t).start(current())
	b := newPeer(t).start(says, a)
	software, _ := a.Software(b.id)
	if !strings.HasPrefix(software.Version, "v3??2J???xx") || len(software.Version) > maxVersionLength {
		t.Errorf("the version is %q", software.Version)
	}
	if len(software.Features) > maxFeatures || !slices.Equal(software.Features[:3], []Feature{ModeOptions, "zebra", "zz-0"}) {
		t.Errorf("the features are %q", software.Features)
	}
}

func TestOwnFeaturesSurviveAPeersCleaning(t *testing.T) {
	got := decodeSoftware(current()).Features
	if !slices.Equal(got, slices.Sorted(slices.Values(ownFeatures))) {
		t.Errorf("a peer reads %q as %q", ownFeatures, got)
	}
}
