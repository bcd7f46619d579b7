package horizon

import (
	"log/slog"
	"testing"
	"time"

	"github.com/usenetdht/usenetdht/internal/cluster/membership"
	"github.com/usenetdht/usenetdht/internal/cluster/policy"
	"github.com/usenetdht/usenetdht/internal/news/article"
	"github.com/usenetdht/usenetdht/merkle"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

// A lone is a cluster whose charter is whatever was last put into it.
type lone struct {
	charter *clusterpb.Charter
	verdict membership.Verdict
}

func (c *lone) Charter() *clusterpb.Charter     { return c.charter }
func (c *lone) Amend(change *clusterpb.Charter) { c.charter = change }
func (c *lone) Clock() membership.Verdict       { return c.verdict }

// newKeeper returns a Keeper at noon, under a cluster policy that keeps articles for an hour.
func newKeeper(t *testing.T, recycle bool, verdict membership.Verdict) (*Keeper, *lone) {
	source := policy.Initial(time.Hour)
	source.Recycle = recycle
	inForce, err := policy.NewInForce(source)
	if err != nil {
		t.Fatal(err)
	}
	cluster := &lone{&clusterpb.Charter{Policy: source}, verdict}
	return New(Config{
		Cluster: cluster,
		Policy:  inForce.Get,
		Now:     func() time.Time { return noon },
		Log:     slog.New(slog.DiscardHandler),
	}), cluster
}

func TestOnlyAConfirmedClockMakesArticlesDue(t *testing.T) {
	yesterday := noon.Add(-24 * time.Hour)
	for verdict, want := range map[membership.Verdict]time.Time{
		membership.Agreed:    noon,
		membership.Unchecked: yesterday,
		membership.Disputed:  yesterday,
	} {
		keeper, cluster := newKeeper(t, false, verdict)
		cluster.charter.Horizon = yesterday.Unix()
		if due := keeper.Due(); !due.Equal(want) {
			t.Errorf("with verdict %v, articles are due by %v; want %v", verdict, due, want)
		}
		if refuses := keeper.CheckClock() != nil; refuses != (verdict == membership.Disputed) {
			t.Errorf("with verdict %v, CheckClock gives %v", verdict, keeper.CheckClock())
		}
	}
}

func TestRecyclingNeedsThePolicyAndAConfirmedClock(t *testing.T) {
	until := noon.Add(10 * time.Minute)
	for _, c := range []struct {
		recycle bool
		verdict membership.Verdict
		want    bool
	}{
		{true, membership.Agreed, true},
		{false, membership.Agreed, false},
		{true, membership.Unchecked, false},
		{true, membership.Disputed, false},
	} {
		keeper, cluster := newKeeper(t, c.recycle, c.verdict)
		keeper.Recycle(until)
		if moved := keeper.Due().Equal(until); moved != c.want {
			t.Errorf("%+v: articles are due by %v", c, keeper.Due())
		}
		if cluster.charter.GetPolicy().GetVersion() != 1 {
			t.Errorf("%+v: the horizon belongs to no version of the cluster policy", c)
		}
	}
}

func TestNewArticlesExpirePastTheHorizonInOrderOfArrival(t *testing.T) {
	keeper, _ := newKeeper(t, true, membership.Agreed)
	expiryAt := func(sinceNoon time.Duration) time.Duration {
		expiry := keeper.Expiry(article.Traits{Groups: []string{"local.test"}, Arrived: noon.Add(sinceNoon)})
		return time.Duration(expiry-merkle.Expiry(noon.Unix())) * time.Second
	}
	keeper.Recycle(noon.Add(30 * time.Minute))
	if got := expiryAt(0); got != time.Hour+time.Second {
		t.Errorf("with the horizon short of the retention, an article is kept for %v", got)
	}

	const lead = 5 * time.Hour
	keeper.Recycle(noon.Add(lead))
	for arrived, want := range map[time.Duration]time.Duration{
		-time.Minute: lead + time.Second,
		0:            lead + time.Second,
		time.Minute:  lead + time.Minute + time.Second,
	} {
		if got := expiryAt(arrived); got != want {
			t.Errorf("an article that arrives at %v expires at %v; want %v", arrived, got, want)
		}
	}
}

func TestPastHorizonHoldsBackOnlyAnArticleThatItWouldCover(t *testing.T) {
	keeper, cluster := newKeeper(t, false, membership.Agreed)
	past := noon.Add(5 * time.Hour)
	cluster.charter.PastHorizons = []*clusterpb.PastHorizon{{Horizon: past.Unix(), EnteredBefore: noon.UnixMilli()}}
	for arrived, want := range map[time.Time]time.Time{
		noon:                   noon.Add(time.Hour),
		noon.Add(-time.Minute): past,
	} {
		if got := keeper.Expiry(article.Traits{Groups: []string{"local.test"}, Arrived: arrived}); int64(got) != want.Unix()+1 {
			t.Errorf("an article that arrives at %v expires at %v; want %v", arrived, time.Unix(int64(got), 0), want)
		}
	}
	if due := keeper.Due(); !due.Equal(noon) {
		t.Errorf("all articles are due by %v", due)
	}
}
