//go:build deploy

package deploytest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A machine is a minimal Debian under its own systemd, with no network but loopback.
type machine struct {
	t          *testing.T
	root, init string
}

func boot(t *testing.T) *machine {
	m := &machine{t: t, root: t.TempDir()}
	run(t, "tar", "-xf", checkout+"/bin/debian.tar", "-C", m.root)
	// These flags let it run where this machine has no systemd of its own.
	nspawn, _ := background(t, "systemd-nspawn", "--directory", m.root, "--machine", uniqueName(), "--boot", "--private-network",
		"--register=no", "--keep-unit", "--link-journal=no", "--resolv-conf=off", "--console=read-only")
	eventually(t, "the machine has booted", func() error {
		children, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", nspawn))
		if err != nil {
			return err
		}
		// The first child only sets things up, and may still be in this machine's root.
		m.init = strings.TrimSpace(string(children))
		if name, _ := os.ReadFile("/proc/" + m.init + "/comm"); string(name) != "systemd\n" {
			return fmt.Errorf("its processes are %q", children)
		}
		return succeeds(m.command("systemctl is-active multi-user.target")...)()
	})
	finally(t, m.command("journalctl --unit usenetdht --lines 40")...)
	return m
}

func (m *machine) command(script string) []string {
	return []string{"nsenter", "--all", "--target", m.init, "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "sh", "-ec", script}
}

func (m *machine) sh(script string) string {
	m.t.Helper()
	return run(m.t, m.command(script)...)
}

func (m *machine) install(deb string) {
	m.t.Helper()
	run(m.t, "cp", deb, filepath.Join(m.root, "new.deb"))
	m.sh("dpkg --install /new.deb")
}

func (m *machine) service(property string) string {
	m.t.Helper()
	return m.sh("systemctl show --value --property " + property + " usenetdht")
}

func TestThePackageFromInstallationToPurge(t *testing.T) {
	const (
		settings = "/etc/usenetdht/usenetdht.toml"
		operate  = "runuser -u usenetdht -- usenetdht %s --config " + settings
		addr     = "127.0.0.1:119"
	)
	_, candidate := makeDist(t, checkout, "VERSION=v1.0.0-rc1")
	_, release := makeDist(t, checkout, "VERSION=v1.0.0")
	m := boot(t)
	client := startClient(t, "nsenter", "--net", "--target", m.init, testProgram(t), clientArgument)

	m.install(candidate)
	m.sh("systemctl preset usenetdht") // as the first boot of a cloned system does
	expect(t, "a new service", m.service("ActiveState")+" and "+m.service("UnitFileState"), "inactive and disabled")
	// It exits 0 despite a misspelt key. A minimal system has no man.
	expect(t, "what systemd-analyze finds", m.sh("systemd-analyze verify --man=no usenetdht.service 2>&1"), "")
	m.sh("systemd-analyze security --offline=yes --threshold=20 /usr/lib/systemd/system/usenetdht.service")
	expect(t, "the folder of settings", m.sh("stat --format '%U:%G %a' /etc/usenetdht"), "root:usenetdht 750")
	expect(t, "bash's completion", m.sh(`bash -c '. /usr/share/bash-completion/completions/usenetdht; complete -p | grep -c usenetdht'`), "1")

	m.sh(`sed -i 's/^#nntp/nntp/; s/^#site/site/' ` + settings + "; systemctl enable --now usenetdht")
	m.sh(fmt.Sprintf(operate, "group add "+group)) // at once, since systemctl has waited for the node
	expect(t, "the time allowed for a start", m.service("TimeoutStartUSec"), "infinity")
	expect(t, "the watchdog's limit", m.service("WatchdogUSec"), "2min")
	eventually(t, "the node is healthy", succeeds(m.command(fmt.Sprintf(operate, "status"))...))
	ids, pid := client.exchange(addr), m.service("MainPID")
	expect(t, "the node's user", m.sh("stat --format %U /proc/"+pid+"/status"), "usenetdht")

	m.sh(`printf '[[access]]\nfrom = ["127.0.0.2"]\nread = "*"\n' >>` + settings + "; systemctl reload usenetdht")
	eventually(t, "a reloaded rule shuts the client out", func() error { return client.refusal(addr) })
	m.sh("sed -i s/127.0.0.2/127.0.0.1/ " + settings + `; echo 'post = "*"' >>` + settings + "; systemctl reload usenetdht")
	client.awaitArticles(ids, addr)
	expect(t, "the process after a reload", m.service("MainPID"), pid)

	m.sh(`dpkg --compare-versions "$(dpkg-query -W -f '${Version}' usenetdht)" lt 1.0.0`)
	m.install(release)
	ids = append(ids, client.exchange(addr)...)
	m.sh(fmt.Sprintf(operate, "status --json") + ` | grep '"version": "v1.0.0"'`)

	m.sh("cp " + settings + " /saved.toml; dpkg --purge usenetdht; test ! -e " + settings)
	if client.enter(addr) == nil {
		t.Fatal("the node outlived its package")
	}
	m.install(release)
	expect(t, "the service after a purge", m.service("ActiveState")+" and "+m.service("UnitFileState"), "inactive and disabled")
	m.sh("cp /saved.toml " + settings + "; systemctl start usenetdht")
	client.awaitArticles(ids, addr)

	m.expectTheWatchdogToWork()
	client.awaitArticles(ids, addr)
}

func (m *machine) expectTheWatchdogToWork() {
	const dropIns = "/etc/systemd/system/usenetdht.service.d"
	m.sh("mkdir " + dropIns + `; printf '[Service]\nWatchdogSec=6\nRestartSec=0\n' >` + dropIns + "/hasty.conf")
	m.sh("systemctl daemon-reload; systemctl restart usenetdht")
	pid := m.service("MainPID")
	m.awaitChange("the node feeds the watchdog", "WatchdogTimestampMonotonic")
	expect(m.t, "the process that fed the watchdog", m.service("MainPID"), pid)

	m.sh("kill -STOP " + pid)
	m.awaitChange("the frozen node is replaced", "InvocationID")
}

func (m *machine) awaitChange(what, property string) {
	m.t.Helper()
	before := m.service(property)
	eventually(m.t, what, func() error {
		if m.service(property) == before {
			return fmt.Errorf("%s is still %s", property, before)
		}
		return nil
	})
}
