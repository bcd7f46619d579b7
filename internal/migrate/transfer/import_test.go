package transfer

import (
	"archive/tar"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

func TestOldAndBadArticles(t *testing.T) {
	c := tc.New(t, tc.Sites("mit", "nyu"))
	dir := folder(t,
		"1", tc.Article("<bnews.cca.805>", "net.old", "no at", "Date: Sat May 15 00:51:24 1982"),
		"2", tc.Article("<a@b@c>", "net.old", "two", "Date: Sunday, 23-Nov-86 20:22:53 EST", "Path"),
		"3", tc.Article("<undated@x>", "net.old", "", "Date"),
		"4", tc.Article("<no id@x>", "net.old", ""),
		"5", tc.Article("<cancel@x>", "net.old", "", "Control: cancel <a@b@c>"),
		"6", tc.Article("<rmgroup@x>", "net.gone", "", "Control: rmgroup net.gone", "Approved: x@y"),
		"README", "Old news.\n",
	)
	importInto(t, c.Site("mit"), Options{CreateGroups: true}, dir).expect(t, "4 0 3", "created 1 group", "/2: added a Path",
		"/3: the header has no Date", `/4: the Message-ID "<no id@x>"`, "/README: it is not an article")
	c.Site("nyu").AwaitBody("<bnews.cca.805>", "no at")
	c.Site("nyu").AwaitBody("<a@b@c>", "two")
	importInto(t, c.Site("mit"), Options{}, dir).expect(t, "0 4 3")

	unknown := folder(t, "1", tc.Article("<1@x>", "net.unknown", ""))
	importInto(t, c.Site("mit"), Options{}, unknown).expect(t, "0 0 1", "net.unknown; add it, or give --create-groups")
}

func TestASpoolKeepsItsNumbers(t *testing.T) {
	s := newSite(t)
	spool := folder(t,
		"comp/lang/7", tc.Wire(tc.Article("<wire@x>", "comp.lang,alt.c,not.carried", ".dot", "Xref: old comp.lang:7 alt.c:16900000000")),
		"comp/lang/10", tc.Article("<linked@x>", "comp.lang,alt.c", "no Xref"),
		"comp/lang/c/3", tc.Article("<foreign@x>", "comp.lang.c", "", "Xref: other comp.lang.c:99"),
		"comp/lang/.overview", "7\tA test\n",
		"comp/lang/7~", tc.Article("<rival@x>", "comp.lang", "", "Xref: old comp.lang:7"),
		"alt/c/stray", tc.Article("<stray@x>", "alt.c", ""),
	)
	tc.Must(t, os.Symlink("../../comp/lang/7", spool+"/alt/c/16900000000"))
	tc.Must(t, os.Link(spool+"/comp/lang/10", spool+"/alt/c/2"))
	for _, counts := range []string{"3 2 3", "0 5 3"} {
		importInto(t, s, Options{CreateGroups: true, KeepNumbers: true}, spool).expect(t, counts, "stray: it has no number to keep", "7~: ")
		expectNumbers(s, "comp.lang", "7 <wire@x>\n10 <linked@x>\n")
		expectNumbers(s, "alt.c", "2 <linked@x>\n16900000000 <wire@x>\n")
		expectNumbers(s, "comp.lang.c", "3 <foreign@x>\n")
	}
	s.AwaitBody("<wire@x>", ".dot")
	s.Dial().Expect("GROUP not.carried", "411")
	next := s.Post("comp.lang.c", "new")
	expectNumbers(s, "comp.lang.c", "3 <foreign@x>\n4 "+next+"\n")
}

func TestAnImportOutlastsACrashOfTheNode(t *testing.T) {
	const count = 600
	s := newSite(t)
	l := listen()
	done := make(chan error)
	input, batch := io.Pipe()
	job := Import{Data: s.Settings.Data, Paths: []string{"-"}, Input: input}
	go func() { done <- job.Run(t.Context(), &l.Report) }()
	for n := range count {
		if n == count/2 {
			tc.Await(t, "some are stored", func() bool { return l.Stored.Load() > 0 })
			s.Kill()
		}
		text := tc.Article(fmt.Sprintf("<%d@x>", n), "local.test", strings.Repeat("x", 500))
		_, err := fmt.Fprintf(batch, "#! rnews %d\n%s", len(text), text)
		tc.Must(t, err)
	}
	tc.Must(t, batch.Close())
	tc.Await(t, "it says that it waits", func() bool { return l.heard("trying again") })
	s.Start()
	tc.Must(t, <-done)
	if counted, listed := l.Stored.Load()+l.Duplicate.Load(), len(s.Dial().Listed("local.test")); counted != count || listed != count {
		t.Errorf("%d counted and %d listed of %d", counted, listed, count)
	}
}

func TestWhatArchivesDidToHeaders(t *testing.T) {
	s := newSite(t)
	dir := folder(t,
		"1", tc.Article("<whole@x>#1/1", "local.test", "whole"),
		"2", tc.Article("<long@x>#1/2", "local.test", "half"),
		"3", "From: a!b!pat\nNewsgroups: local.test\nTitle: Early\nArticle-I.D.: b.642\nPosted: Fri Nov 19 16:14:55 1982\n\nearly\n",
		"4", tc.Article("<mail@x>", "", "mail", "Newsgroups"),
	)
	importInto(t, s, Options{}, dir).expect(t, "2 0 2", "/2: it is only part 1 of 2", "added Message-ID, Subject, Date, Path", "give --group")
	s.AwaitBody("<whole@x>", "whole")
	s.AwaitBody("<b.642>", "early")

	l := listen()
	tc.Must(t, Import{Data: s.Settings.Data, Paths: []string{dir}, Group: "local.other"}.Run(t.Context(), &l.Report))
	l.expect(t, "1 2 1")
	expectNumbers(s, "local.other", "1 <mail@x>\n")
	if l.Unread.Load() != 0 {
		t.Error("what was read and skipped counts as unread")
	}
	if importInto(t, s, Options{}, folder(t, "cut", "#! rnews 100\nS: a\n")).Unread.Load() != 1 {
		t.Error("a batch that is cut short does not count as unread")
	}
}

func TestACrosspostInABundleSaysThatItsLinksAreNotFollowed(t *testing.T) {
	spool := folder(t,
		"local/test/1", tc.Article("<linked@x>", "local.test,local.other", ""),
		"local/test/2", tc.Article("<filed@x>", "local.test,local.other", "", "Xref: old local.test:2 local.other:5"),
	)
	var bundle strings.Builder
	w := tar.NewWriter(&bundle)
	tc.Must(t, w.AddFS(os.DirFS(spool)))
	tc.Must(t, w.Close())
	l := importInto(t, newSite(t), Options{KeepNumbers: true}, folder(t, "spool.tar", bundle.String()))
	l.expect(t, "2 0 0", "test/1 is crossposted and has no Xref")
	if l.heard("test/2") {
		t.Error("it warns of an article whose Xref has its numbers")
	}
}

func TestACommentBesideAMessageIDIsDropped(t *testing.T) {
	s := newSite(t)
	importInto(t, s, Options{}, folder(t,
		"1", tc.Article("<after@x> (added by\n postmaster@x)", "local.test", "after"),
		"2", tc.Article("(ours) <before@x>", "local.test", "before"),
		"3", tc.Article("<one@x> <two@x>", "local.test", ""),
	)).expect(t, "2 0 1", "/1: dropped the comment beside its Message-ID")
	s.AwaitBody("<after@x>", "after")
	s.AwaitBody("<before@x>", "before")
}
