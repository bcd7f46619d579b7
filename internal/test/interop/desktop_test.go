//go:build interop && desktop

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A desktop is Thunderbird with a new profile, on an X server of its own. The test
// acts with the pointer and the keyboard; only its looking is done from within.
type desktop struct {
	t       *testing.T
	home    string
	display string
	shots   int
	seen    []sight
}

const preferences = `
user_pref("marionette.port", %d);
user_pref("mailnews.start_page.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("mail.inappnotifications.enabled", false);
user_pref("ui.prefersReducedMotion", 1);
// This is the default, which Marionette would change.
user_pref("signon.rememberSignons", true);
// With only loopback, Thunderbird would go offline.
user_pref("network.manage-offline-status", false);
user_pref("offline.autoDetect", false);
`

func openThunderbird(t *testing.T) *desktop {
	interfaces, err := net.Interfaces()
	tc.Must(t, err)
	if slices.ContainsFunc(interfaces, reachesOutside) {
		t.Fatal("Thunderbird would call its maker's servers from here; run make interop-desktop, which leaves it only loopback")
	}
	d := &desktop{t: t, home: t.TempDir()}
	d.startX()
	port := freePorts(t)
	profile := t.TempDir()
	write(t, filepath.Join(profile, "user.js"), fmt.Sprintf(preferences, port))
	d.start(exec.Command("thunderbird", "--profile", profile, "--marionette", "--remote-allow-system-access"))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("last seen:", d.seen)
			d.shoot("failure")
		}
	})

	script, err := os.ReadFile("testdata/sights.js")
	tc.Must(t, err)
	m := dialMarionette(t, port)
	m.call("WebDriver:NewSession", map[string]any{"acceptInsecureCerts": true}) // the site signs its own
	m.call("Marionette:SetContext", map[string]any{"value": "chrome"})
	m.call("WebDriver:ExecuteScript", map[string]any{"script": string(script), "args": []string{d.sightsFile()}, "sandbox": "system"})
	return d
}

func reachesOutside(i net.Interface) bool {
	return i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0
}

// startX also starts a window manager, without which a dialog does not get the keyboard.
func (d *desktop) startX() {
	server := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-fbdir", d.home, "-noreset",
		"-nolisten", "unix") // leaves the abstract socket, which only this network namespace can reach
	number, err := server.StdoutPipe()
	tc.Must(d.t, err)
	d.start(server)
	_, err = fmt.Fscanln(number, &d.display)
	tc.Must(d.t, err)

	ready := filepath.Join(d.home, "managed")
	d.start(exec.Command("openbox", "--startup", "touch "+ready))
	tc.Await(d.t, "the window manager runs", func() bool {
		_, err := os.Stat(ready)
		return err == nil
	})
}

// start runs a program, and whatever it starts, until the test ends.
func (d *desktop) start(cmd *exec.Cmd) {
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + d.home, "DISPLAY=:" + d.display, "LANG=C.UTF-8"}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	tc.Must(d.t, cmd.Start())
	d.t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})
}

func (d *desktop) run(command ...string) {
	d.t.Helper()
	run(d.t, "", append([]string{"env", "DISPLAY=:" + d.display}, command...)...)
}
