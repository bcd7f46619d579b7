package transfer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/usenetdht/usenetdht/frontend"
	"github.com/usenetdht/usenetdht/internal/news/archive"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// An Import copies articles from files and folders into the node that runs in a data folder.
type Import struct {
	Options
	Data  string
	Paths []string
	Input io.Reader // for the path "-"
	Group string    // for articles that have no Newsgroups, if not ""
}

// Run fails only if it cannot go on. An article that is at fault is skipped.
func (im Import) Run(ctx context.Context, report *Report) error {
	if im.Group != "" && !article.ValidGroup(im.Group) {
		return fmt.Errorf("--group: %.100q is not the name of one group", im.Group)
	}
	size, err := im.measure()
	if err != nil {
		return err
	}
	groups, err := listLocalGroups(ctx, im.Data)
	if err != nil {
		return err
	}
	defer groups.tell(report)
	reader := &archive.Reader{Input: im.Input, Progress: func(n int) { report.Done.Add(int64(n)) }}
	report.Total.Store(size)
	if im.KeepNumbers {
		report.Total.Store(2 * size) // everything is read twice
		if err := im.reserveNumbers(ctx, reader, groups); err != nil {
			return err
		}
	}
	node, err := dialNode(ctx, im.Data, report)
	if err != nil {
		return err
	}
	for item := range reader.Items(im.Paths) {
		if err := im.send(ctx, node, groups, item, report); err != nil {
			return node.finish(err)
		}
	}
	return node.finish(nil)
}

// send passes one item on to the node, or skips it if it is at fault.
func (im Import) send(ctx context.Context, node *link, groups *localGroups, item archive.Item, report *Report) error {
	p, fault := im.parcel(item)
	if fault != nil {
		if item.Unread() {
			report.Unread.Add(1)
		}
		report.skip(item.Place(), fault.Error())
		return ctx.Err()
	}
	if im.KeepNumbers && item.InBundle && len(p.header.Groups(maxGroups)) > 1 && !p.hadXref {
		report.sayf("%s is crossposted and has no Xref, so only links can give its other numbers; unpack the file, and import the folder", item.Place())
	}
	if err := im.createGroups(ctx, groups, p); err != nil {
		return err
	}
	return node.send(p.request(report))
}

// measure checks the paths before anything is done. Their size is 0 unless all are files.
func (im Import) measure() (size int64, err error) {
	sized := true
	for _, path := range im.Paths {
		mode := os.ModeNamedPipe
		if path != archive.Stdin {
			info, err := os.Stat(path)
			if err != nil {
				return 0, fmt.Errorf("cannot import %s: %w", path, errors.Unwrap(err))
			}
			mode = info.Mode()
			size += info.Size()
		}
		if im.KeepNumbers && !mode.IsRegular() && !mode.IsDir() {
			return 0, fmt.Errorf("--keep-numbers reads its input twice, which it cannot do with %q; save that in a file first", path)
		}
		sized = sized && mode.IsRegular()
	}
	if !sized {
		size = 0
	}
	return size, nil
}

// reserveNumbers raises the high marks first, or a live article might take an old number.
func (im Import) reserveNumbers(ctx context.Context, reader *archive.Reader, groups *localGroups) error {
	found := make(map[string]frontend.Group)
	for item := range reader.Items(im.Paths) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if p, fault := im.parcel(item); fault == nil {
			for _, f := range p.header.Filings() {
				name := strings.Clone(f.Group)
				found[name] = frontend.Group{Name: name, High: max(found[name].High, f.Number)}
			}
		}
	}
	marks := slices.Collect(maps.Values(found))
	if im.CreateGroups {
		if err := groups.create(ctx, marks); err != nil {
			return err
		}
	}
	return groups.raise(ctx, marks)
}

func (im Import) createGroups(ctx context.Context, groups *localGroups, p *parcel) error {
	if !im.CreateGroups || im.KeepNumbers { // then only the groups that the old server had are made
		return nil
	}
	if verb, _ := p.header.Control(); verb == "newgroup" || verb == "rmgroup" { // to make its group would be to act on it
		return nil
	}
	var missing []frontend.Group
	for _, name := range p.header.Groups(maxGroups) {
		if !groups.has(name) && article.ValidGroup(name) {
			missing = append(missing, frontend.Group{Name: name})
		}
	}
	return groups.create(ctx, missing)
}

func (im Import) parcel(item archive.Item) (*parcel, error) {
	if item.Fault != nil {
		return nil, item.Fault
	}
	p, err := newParcel(item.Place(), item.Wire, item.Mends)
	if err != nil {
		return nil, err
	}
	if p.header.Get("Newsgroups") == "" {
		if im.Group == "" {
			return nil, errors.New("the header has no Newsgroups; give --group to file it in one")
		}
		p.set("Newsgroups", im.Group)
	}
	if !im.KeepNumbers {
		return p, nil
	}
	filings := p.header.Filings()
	p.hadXref = len(filings) > 0
	if found, ok := spoolFiling(item, p.header, filings); ok {
		filings = trusted(filings, found)
	}
	if len(filings) == 0 {
		return nil, errors.New("it has no number to keep: no Xref, and no file name like comp/lang/c/42; import it without --keep-numbers")
	}
	p.fileUnder(filings)
	return p, nil
}

// spoolFiling reads a path such as comp/lang/c/42. Only the article can tell where in
// the path the group's name begins.
func spoolFiling(item archive.Item, header article.Header, xref []article.Filing) (found article.Filing, ok bool) {
	if found.Number, ok = item.Number(); !ok {
		return found, false
	}
	dir, err := filepath.Abs(filepath.Dir(item.File))
	dotted := strings.ReplaceAll(dir, string(filepath.Separator), ".")
	names := header.Groups(maxGroups)
	for _, f := range xref {
		names = append(names, f.Group)
	}
	for _, name := range names {
		if len(name) > len(found.Group) && strings.HasSuffix(dotted, "."+name) && article.ValidGroup(name) {
			found.Group = name
		}
	}
	return found, err == nil && found.Group != ""
}
