package reader_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/usenetdht/usenetdht/frontend/internal/index"
	pt "github.com/usenetdht/usenetdht/frontend/internal/parttest"
	"github.com/usenetdht/usenetdht/frontend/internal/reader"
	"github.com/usenetdht/usenetdht/frontend/internal/work"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

var all = article.Range{Low: 1, High: 100}

// newConfig returns a library's settings. Article 1 is public, 2 is for staff, and 3 is both.
func newConfig(t *testing.T) reader.Config {
	x := pt.OpenIndex(t, "public", "staff", "old =staff", "control")
	pt.Add(t, x, pt.Text(pt.ID(1), "public", "a"), pt.Text(pt.ID(2), "staff", "b"), pt.Text(pt.ID(3), "public,staff", "c"))
	return reader.Config{
		Site:         pt.Site,
		Index:        x,
		CaughtUp:     work.NewLatch(),
		MarksCurrent: work.NewLatch(),
		Others:       &others{},
		Closing:      context.Background(),
	}
}

// others are front ends that hold some articles.
type others struct {
	held      []string
	err       error
	questions int
}

func (*others) Solitary() bool { return false }

func (o *others) HeldElsewhere(_ context.Context, ids []string) (held []bool, err error) {
	o.questions++
	for _, id := range ids {
		held = append(held, slices.Contains(o.held, id))
	}
	return held, o.err
}

// input is a client that has sent some requests ahead.
type input struct {
	upcoming []string
	reads    uint64
}

func (in *input) Upcoming() []string { return in.upcoming }
func (in *input) Reads() uint64      { return in.reads }

func view(t *testing.T, config reader.Config, allowed string) *reader.View {
	return reader.New(config).View(reader.Scope{Carried: article.Everything, Allowed: pt.Wildmat(t, allowed), Input: &input{}})
}

func TestNothingNamesAGroupThatMayNotBeRead(t *testing.T) {
	config := newConfig(t)
	config.CaughtUp.Open()
	for allowed, wantStaff := range map[string]bool{"*": true, "*,!staff": false} {
		v := view(t, config, allowed)
		public, _ := v.Group("public")
		crossposted, err := v.ByNumber(public, 2)
		pt.Must(t, err)
		header, err := v.Head(crossposted)
		pt.Must(t, err)
		row, err := v.Row(crossposted)
		pt.Must(t, err)
		alias, _ := v.Group("old")

		var listed, overview string
		for g := range v.Groups(article.Everything) {
			listed += g.Name + " "
		}
		pt.Must(t, v.Rows(public, all, func(row index.Row) (err error) {
			overview, err = v.Value(row, reader.FieldNamed("xref"))
			return err
		}))
		seen := map[string]string{"Xref": header.Get("Xref"), "row": string(row.Overview), "alias": alias.Status, "list": listed, "overview": overview}
		for place, text := range seen {
			if strings.Contains(text, "staff") != wantStaff {
				t.Errorf("with %q, the %s is %q", allowed, place, text)
			}
		}
		if _, exists := v.Group("control"); exists != wantStaff {
			t.Errorf("with %q, control exists: %v", allowed, exists)
		}
		if _, err := v.ByID(pt.ID(2)); errors.Is(err, reader.ErrNoArticle) == wantStaff {
			t.Errorf("with %q, the staff's article gives %v", allowed, err)
		}
	}
}

func TestSelectionsKeepToTheClientsGroups(t *testing.T) {
	v := view(t, newConfig(t), "public")
	since, err := v.Since(time.Now().Add(-time.Hour), article.Everything)
	pt.Must(t, err)
	for _, selection := range []reader.Selection{since, v.SentTo(article.Everything)} {
		var ids []string
		collect := func(id string) error {
			ids = append(ids, id)
			return nil
		}
		pt.Must(t, selection.IDs(t.Context(), collect))
		if !slices.Equal(ids, []string{pt.ID(1), pt.ID(3)}) {
			t.Errorf("selected %v", ids)
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if selection.IDs(ended, collect) == nil {
			t.Error("the listing outlasted its client")
		}
	}
}

func TestAFrontEndThatIsBehindDeniesNoArticle(t *testing.T) {
	base := newConfig(t)
	synctest.Test(t, func(t *testing.T) {
		config := base
		config.CaughtUp, config.MarksCurrent = work.NewLatch(), work.NewLatch()
		config.Others = &others{err: errors.New("out of touch")}
		v := view(t, config, "public")
		want := func(id string, wanted error) {
			t.Helper()
			if _, err := v.ByID(id); !errors.Is(err, wanted) {
				t.Errorf("%s gives %v, not %v", id, err, wanted)
			}
		}
		want(pt.ID(1), nil)
		want(pt.ID(9), reader.ErrCatchingUp)
		want(pt.ID(2), reader.ErrCatchingUp) // as if it had yet to come
		if err := reader.New(config).AwaitMarks(); !errors.Is(err, reader.ErrCatchingUp) {
			t.Errorf("the marks give %v", err)
		}

		config.Others = &others{held: []string{pt.ID(2), pt.ID(8)}}
		closing, cancel := context.WithCancel(t.Context())
		cancel()
		config.Closing = closing
		v = view(t, config, "public")
		time.AfterFunc(time.Second, config.CaughtUp.Open)
		want(pt.ID(8), reader.ErrCatchingUp) // it has not come when the server stops
		want(pt.ID(9), reader.ErrNoArticle)
		want(pt.ID(2), reader.ErrNoArticle)
	})
}

func TestOneQuestionCoversOnlyTheRequestsThatHadCome(t *testing.T) {
	config := newConfig(t)
	config.CaughtUp.Open()
	asked := &others{}
	config.Others = asked
	client := &input{upcoming: []string{pt.ID(8), pt.ID(9)}}
	v := reader.New(config).View(reader.Scope{Carried: article.Everything, Allowed: article.Everything, Input: client})
	miss := func(n, wantQuestions int) {
		t.Helper()
		if _, err := v.ByID(pt.ID(n)); !errors.Is(err, reader.ErrNoArticle) || asked.questions != wantQuestions {
			t.Errorf("article %d gives %v after %d questions", n, err, asked.questions)
		}
	}
	miss(7, 1)
	miss(8, 1)
	miss(9, 1)
	client.reads++
	miss(9, 2)
}
