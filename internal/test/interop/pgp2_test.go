//go:build interop

package interop

import (
	"crypto"
	"crypto/md5"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/big"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	tc "github.com/usenetdht/usenetdht/internal/test/testcluster"
)

// A pgp2Key signs as PGP 2 did, which no program of today does (RFC 1991 §6).
type pgp2Key struct {
	*rsa.PrivateKey
	t *testing.T
}

const pgp2Time = "\x34\x00\x00\x00" // in 1997

func pgp2Packet(tag byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return append(binary.BigEndian.AppendUint16([]byte{0x80 | tag<<2 | 1}, uint16(len(body))), body...)
}

func pgp2Number(n *big.Int) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(n.BitLen())), n.Bytes()...)
}

func (k pgp2Key) public(name string) []byte {
	key := pgp2Packet(6, []byte("\x03"+pgp2Time+"\x00\x00\x01"), pgp2Number(k.N), pgp2Number(big.NewInt(int64(k.E))))
	return slices.Concat(key, pgp2Packet(13, []byte(name)), k.sign(0x10, string(key)+name))
}

func (k pgp2Key) sign(kind byte, text string) []byte {
	stamp := append([]byte{kind}, pgp2Time...)
	sum := md5.Sum(append([]byte(text), stamp...))
	signature, err := rsa.SignPKCS1v15(nil, k.PrivateKey, crypto.MD5, sum[:])
	tc.Must(k.t, err)
	modulus := k.N.Bytes()
	return pgp2Packet(2, []byte{3, 5}, stamp, modulus[len(modulus)-8:], []byte{1, 1}, sum[:2], pgp2Number(new(big.Int).SetBytes(signature)))
}

func (k pgp2Key) newgroup(group string) string {
	date := "Date: " + time.Now().Format(time.RFC1123Z)
	signed := fmt.Sprintf("X-Signed-Headers: Control,Date\r\nControl: newgroup %s\r\n%s\r\n\r\ntext\r\n", group, date)
	return tc.Article("<"+group+"@x>", group, "text", "Control: newgroup "+group, date, "Approved: x",
		"X-PGP-Sig: 2.6.3 Control,Date\n\t"+base64.StdEncoding.EncodeToString(k.sign(1, signed)))
}

func TestPGP2KeysWorkOnlyThroughAVerifier(t *testing.T) {
	private, err := rsa.GenerateKey(rand.Reader, 1024)
	tc.Must(t, err)
	key := pgp2Key{private, t}
	dir := t.TempDir()
	table := fmt.Sprintf("[[control]]\ngroups = 'de.*'\nkey = %q\n", write(t, filepath.Join(dir, "de.pgp"), string(key.public("de.admin"))))
	said, err := exec.Command(program, "config", "check", write(t, filepath.Join(dir, "plain.toml"), table)).CombinedOutput()
	if err == nil || !strings.Contains(string(said), "key=de.admin") || !strings.Contains(string(said), "PGP 2") {
		t.Errorf("without a verifier: %v, %s", err, said)
	}

	home, _ := twoSites(t, table+"verifier = 'gpg1'")
	c := home.dial()
	c.Feed(strings.ReplaceAll(key.newgroup("de.meant"), "de.meant", "de.forged"), "239")
	c.Feed(key.newgroup("de.test"), "239")
	c.Await("GROUP de.test", "211")
	c.Expect("GROUP de.forged", "411")
}
