//go:build interop && desktop

package interop

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A sight is a text, or an element's "#id", and its middle on the screen.
type sight struct {
	Text string
	X, Y int
}

func (d *desktop) sightsFile() string { return filepath.Join(d.home, "sights.json") }

// look has testdata/sights.js list the active window anew.
func (d *desktop) look() {
	d.t.Helper()
	tc.Must(d.t, os.RemoveAll(d.sightsFile()))
	tc.Await(d.t, "Thunderbird has an active window", func() bool {
		list, err := os.ReadFile(d.sightsFile())
		if errors.Is(err, fs.ErrNotExist) {
			return false
		}
		tc.Must(d.t, errors.Join(err, json.Unmarshal(list, &d.seen)))
		return true
	})
}

// find returns the last sight that matches, since what is in front comes last.
func (d *desktop) find(pattern string) (sight, bool) {
	d.t.Helper()
	d.look()
	whole := regexp.MustCompile("^(?:" + pattern + ")$")
	for _, s := range slices.Backward(d.seen) {
		if whole.MatchString(s.Text) {
			return s, true
		}
	}
	return sight{}, false
}

// await waits until a text is shown, and has stopped moving.
func (d *desktop) await(pattern string) sight {
	d.t.Helper()
	var last sight
	tc.Await(d.t, "the window shows "+pattern, func() bool {
		before := last
		var shown bool
		last, shown = d.find(pattern)
		return shown && last == before
	})
	return last
}

func (d *desktop) awaitGone(pattern string) {
	d.t.Helper()
	tc.Await(d.t, "the window no longer shows "+pattern, func() bool {
		_, shown := d.find(pattern)
		return !shown
	})
}

// click clicks each text in turn, when it is shown.
func (d *desktop) click(patterns ...string) {
	d.t.Helper()
	for _, pattern := range patterns {
		d.clickButton("1", pattern)
	}
}

func (d *desktop) rightClick(pattern string) {
	d.t.Helper()
	d.clickButton("3", pattern)
}

func (d *desktop) clickButton(button, pattern string) {
	d.t.Helper()
	s := d.await(pattern)
	d.run("xdotool", "mousemove", strconv.Itoa(s.X), strconv.Itoa(s.Y), "click", button)
}

func (d *desktop) press(keys ...string) {
	d.t.Helper()
	d.run(append([]string{"xdotool", "key"}, keys...)...)
}

// fill replaces the text in a field.
func (d *desktop) fill(field, text string) {
	d.t.Helper()
	d.click(field)
	d.press("ctrl+a")
	d.run("xdotool", "type", text)
}

// shoot saves a screenshot, if SCREENSHOTS names a folder.
func (d *desktop) shoot(name string) {
	dir := os.Getenv("SCREENSHOTS")
	if dir == "" {
		return
	}
	d.shots++
	path := filepath.Join(dir, fmt.Sprintf("%s-%02d-%s.png", d.t.Name(), d.shots, name))
	d.run("bash", "-o", "pipefail", "-c", `xwdtopnm "$0" | pnmtopng >"$1"`, filepath.Join(d.home, "Xvfb_screen0"), path)
}
