//go:build interop

package interop

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// Where scripts/install-clients unpacks two packages.
const (
	slapdFiles = "/var/tmp/slapd-package"
	innFiles   = "/var/tmp/inn-package"
)

const searchPassword = "only for searching"

// It takes nothing without TLS, shows nothing to guests, and lets a bind with no password succeed.
const slapdSettings = `include ROOT/etc/ldap/schema/core.schema
include ROOT/etc/ldap/schema/cosine.schema
include ROOT/etc/ldap/schema/nis.schema
TLSCertificateFile DIR/cert.pem
TLSCertificateKeyFile DIR/key.pem
security tls=1
allow bind_anon_dn
database ldif
directory DIR/entries
suffix o=campus
access to attrs=userPassword by * auth
access to * by dn=cn=news,o=campus read by * auth
`

// A slapd has STARTTLS on its port, and TLS on the next. Its users' password is "sesame".
type slapd struct {
	t    *testing.T
	dir  string
	port int
	cmd  *exec.Cmd
}

func campusEntries() string {
	person := func(rdn string, uids ...string) string {
		return fmt.Sprintf("dn: %s,ou=people,o=campus\nobjectClass: account\nobjectClass: simpleSecurityObject\nuid: %s\nuserPassword: sesame\n",
			rdn, strings.Join(uids, "\nuid: "))
	}
	return strings.Join([]string{
		"dn: o=campus\nobjectClass: organization\n",
		"dn: cn=news,o=campus\nobjectClass: person\nsn: news\nuserPassword: " + searchPassword + "\n",
		"dn: ou=people,o=campus\nobjectClass: organizationalUnit\n",
		"dn: ou=groups,o=campus\nobjectClass: organizationalUnit\n",
		"dn: ou=unix,ou=groups,o=campus\nobjectClass: organizationalUnit\n",
		person("uid=Alice", "Alice"),
		person("uid=bob", "bob"),
		person("uid=carol", "alias", "carol"),
		person("uid=dora", "dora"),
		person("uid=local", "local"),
		person("uid=twin1", "twin1", "twin"),
		person("uid=twin2", "twin2", "twin"),
		person(`uid=o*(x)\5C`, `o*(x)\`),
		"dn: cn=staff,ou=groups,o=campus\nobjectClass: groupOfNames\nmember: uid=Alice,ou=people,o=campus\n",
		"dn: cn=staff,ou=unix,ou=groups,o=campus\nobjectClass: posixGroup\ngidNumber: 50\nmemberUid: dora\n",
	}, "\n")
}

// useUnpackedLibraries lets slapd and INN's programs find their own.
func useUnpackedLibraries(t *testing.T) {
	dirs, err := filepath.Glob(slapdFiles + "/usr/lib/*-linux-*")
	tc.Must(t, err)
	t.Setenv("LD_LIBRARY_PATH", strings.Join(append(dirs, innFiles+"/usr/lib/news"), ":"))
}

func startSlapd(t *testing.T) *slapd {
	useUnpackedLibraries(t)
	d := &slapd{t: t, dir: t.TempDir(), port: freePorts(t)}
	tc.Certificate(t, d.dir, "directory")
	tc.Must(t, os.Mkdir(d.path("entries"), 0o700))
	write(t, d.path("password"), searchPassword+"\n")
	write(t, d.path("slapd.conf"), strings.NewReplacer("ROOT", slapdFiles, "DIR", d.dir).Replace(slapdSettings))
	run(t, campusEntries(), slapdFiles+"/usr/sbin/slapd", "-T", "add", "-f", d.path("slapd.conf"))
	d.start()
	t.Cleanup(d.stop)
	return d
}

func (d *slapd) path(name string) string { return filepath.Join(d.dir, name) }

func (d *slapd) url(scheme string) string {
	if scheme == "ldaps" {
		return "ldaps://" + loopback(d.port+1)
	}
	return "ldap://" + loopback(d.port)
}

// start also listens on 127.0.0.2, which the certificate does not name.
func (d *slapd) start() {
	log, err := os.Create(d.path("log"))
	tc.Must(d.t, err)
	defer func() { _ = log.Close() }()
	urls := d.url("ldap") + " " + d.url("ldaps")
	urls = strings.ReplaceAll(urls, "127.0.0.1", "127.0.0.2") + " " + urls
	d.cmd = exec.Command(slapdFiles+"/usr/sbin/slapd", "-d", "stats", "-f", d.path("slapd.conf"), "-h", urls)
	d.cmd.Stderr = log
	d.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	tc.Must(d.t, d.cmd.Start())
	tc.Await(d.t, "slapd listens", func() bool {
		conn, err := net.Dial("tcp", loopback(d.port+1))
		return err == nil && conn.Close() == nil
	})
}

func (d *slapd) stop() {
	_ = d.cmd.Process.Kill()
	_ = d.cmd.Wait()
}

// binds counts a user's in slapd's own log.
func (d *slapd) binds(user string) int {
	log, err := os.ReadFile(d.path("log"))
	tc.Must(d.t, err)
	return strings.Count(string(log), `BIND dn="uid=`+user+`,ou=people,o=campus" method=`)
}

// table returns the settings of a node that uses the directory.
func (d *slapd) table(scheme string) string {
	return fmt.Sprintf(`[ldap]
url = %q
ca_file = %q
bind_dn = "cn=news,o=campus"
bind_password_file = %q
user_base = "ou=people,o=campus"
group_base = "ou=groups,o=campus"
`, d.url(scheme), d.path("cert.pem"), d.path("password"))
}
