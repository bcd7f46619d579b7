package innconf

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

// startupFile is run before a Perl filter, if it is beside it.
const startupFile = "startup_innd.pl"

// A hook is one of innd's two kinds of filter.
type hook struct {
	file        string
	setting     string
	interpreter string
	// copy is not INN's own name, so that the original survives a conversion into its folder.
	copy     string
	isSample func(code []byte) bool
}

var (
	perlHook   = hook{"filter_innd.pl", "filter_perl", "perl", "inn-filter.pl", perlSample.Match}
	pythonHook = hook{"filter_innd.py", "filter_python", "python3", "inn-filter.py", isPythonSample}
)

// INN comes with sample filters that pass every article. To run one would only slow the feed.
var (
	// perlSample matches code that has no word, sign or string but those of the sample.
	perlSample = regexp.MustCompile(`\A(?:\s|#.*(?:\n|\z)|[{}();=]|\|\||@_|""|''|'NewMode'|"throttled"|"paused"|` +
		`(?:sub|my|if|else|eq|filter_(?:art|mode|messageid|end)|\$(?:rval|mode|messageid))\b)*\z`)

	pythonJudge = regexp.MustCompile(`\bdef filter_(?:art|messageid)\b`)
	// pythonIdler matches a hook that has nothing but its docstring before it passes the article.
	pythonIdler = regexp.MustCompile(pythonJudge.String() + `.*:\s*(?:"""(?:"{0,2}[^"])*"""\s*)?return ""[ \t]*(?:#.*)?\n`)
)

func isPythonSample(code []byte) bool {
	judges := len(pythonJudge.FindAll(code, -1))
	return judges > 0 && judges == len(pythonIdler.FindAll(code, -1))
}

func (c *conversion) convertHooks() {
	folder := c.general.value("pathfilter", filepath.Join(c.programFolder(), "filter"))
	c.carryHook(folder, pythonHook)
	c.carryHook(folder, perlHook)
}

func (c *conversion) carryHook(folder string, h hook) {
	name := filepath.Join(folder, h.file)
	if !c.has(name) {
		return
	}
	at := place{file: name}
	path, _ := filepath.Abs(c.path(name))
	code, err := os.ReadFile(path)
	if err != nil {
		c.ask(at, "this filter cannot be read (%v), so it is not run; set %s", err, h.setting)
		return
	}
	if h.isSample(code) {
		return
	}
	// The service may be shut out of INN's folder, or the folder may go with INN's package.
	if c.data == ServiceData {
		c.copies = append(c.copies, File{h.copy, string(code)})
		c.ask(at, "the service runs a copy, %s; put any module or file that it expects in its own folder beside that", h.copy)
		if h.file == perlHook.file {
			c.copyStartupFile(filepath.Join(folder, startupFile))
		}
		path = h.copy
	}

	var settings table
	settings.text(h.setting, path)
	if _, err := exec.LookPath(h.interpreter); err != nil { // the node would not start
		c.top.lines = append(c.top.lines, commentedOut(settings.lines)...)
		c.ask(at, "this machine has no %s, so %s is commented out; install it, and remove the # sign", h.interpreter, h.setting)
		return
	}
	c.top.lines = append(c.top.lines, settings.lines...)
	c.ask(at, "this filter is now %s, and runs as the node's user, not as news; point its state and logs at a folder in %s, "+
		`and run "usenetdht config check" as that user, since articles are deferred while it does not load`, h.setting, c.data)
}

func (c *conversion) copyStartupFile(name string) {
	if !c.has(name) {
		return
	}
	code, err := os.ReadFile(c.path(name))
	if err != nil {
		c.ask(place{file: name}, "this file cannot be read (%v); copy it beside %s", err, perlHook.copy)
		return
	}
	c.copies = append(c.copies, File{startupFile, string(code)})
}
