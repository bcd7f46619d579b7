// Package grouplist reads lists of newsgroups: INN's active and newsgroups files,
// and saved replies to LIST.
package grouplist

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/packed"
	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

// A List is the groups of an active file, and the lines that were of no use.
type List struct {
	Groups  []Group
	Skipped []string // each with its place and reason
}

// Read reads an active file, and descriptions from a newsgroups file unless that is "".
func Read(active, newsgroups string) (List, error) {
	var list List
	position := make(map[string]int)
	err := list.eachLine(active, func(name, rest string) error {
		g, err := ParseActive(name, rest)
		if _, repeated := position[name]; repeated {
			return fmt.Errorf("%s is listed twice", name)
		}
		if err == nil {
			position[name] = len(list.Groups)
			list.Groups = append(list.Groups, g)
		}
		return err
	})
	if err == nil && len(list.Groups) == 0 {
		err = fmt.Errorf("%s lists no groups; its lines should read NAME HIGH LOW STATUS", active)
	}
	if err != nil || newsgroups == "" {
		return list, err
	}
	err = list.eachLine(newsgroups, func(name, description string) error {
		i, listed := position[name]
		if !listed {
			return fmt.Errorf("%.80q is not in %s", name, active)
		}
		return Describe(&list.Groups[i], description)
	})
	return list, err
}

// Cut splits a line of either kind of list into the group's name and the rest.
func Cut(line string) (name, rest string) {
	line = strings.Trim(line, " \t\r\n")
	end := strings.IndexAny(line+" ", " \t")
	return line[:end], strings.TrimLeft(line[end:], " \t")
}

// ParseActive reads a line of an active file, as Cut returns it.
func ParseActive(name, rest string) (Group, error) {
	g, fields := Group{Name: name}, strings.Fields(rest)
	if len(fields) == 3 {
		var highOK, lowOK bool
		g.High, highOK = article.ParseNumber(fields[0])
		g.Low, lowOK = article.ParseNumber(fields[1])
		g.Status = fields[2]
		if len(g.Status) == 1 {
			g.Status = strings.ToLower(g.Status)
		}
		if highOK && lowOK {
			return g, g.Check()
		}
	}
	return g, fmt.Errorf("%.80q is not NAME HIGH LOW STATUS", strings.TrimSpace(name+" "+rest))
}

// Describe gives a group the description in a line of a newsgroups file, unless that is faulty.
func Describe(g *Group, description string) error {
	described := *g
	described.Description = article.OneLine(description)
	err := described.Check()
	if err == nil {
		*g = described
	}
	return err
}

// framing matches comments, and what surrounds a list in a saved NNTP session.
var framing = regexp.MustCompile(`^(#|\.$|$|2\d\d [^0-9])`)

func (l *List) eachLine(path string, use func(name, rest string) error) error {
	text, err := readList(path)
	number := 0
	for line := range strings.Lines(string(text)) {
		number++
		if line = strings.Trim(line, " \t\r\n"); framing.MatchString(line) {
			continue
		}
		if err := use(Cut(line)); err != nil {
			l.Skipped = append(l.Skipped, fmt.Sprintf("%s, line %d: %v", path, number, err))
		}
	}
	return err
}

// readList also reads a list that is compressed, as ISC gives them out.
func readList(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	plain, err := packed.Open(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	text, err := textfile.ReadAndClose(io.NopCloser(plain), path)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("%s is cut short", path)
	}
	return text, err
}
