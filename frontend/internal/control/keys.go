package control

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
)

// The tags of packets (RFC 9580 §5).
const (
	secretKeyTag = 5
	publicKeyTag = 6
	userIDTag    = 13
)

var (
	armoured  = regexp.MustCompile(`(?s)-----BEGIN PGP P[A-Z]+ KEY BLOCK-----.*?(-----END PGP [A-Z ]+-----|\z)`)
	armourEnd = regexp.MustCompile(`-----END PGP P[A-Z]+ KEY BLOCK-----`)
	errPGP2   = errors.New(`it is a PGP 2 key, which is weak; a [[control]] table can allow it with verifier = "gpg1"`)
)

// A keyring is the keys of one file.
type keyring struct {
	own      openpgp.EntityList
	verifier verifier // for its PGP 2 keys
}

// A storedKey is the packets of one key.
type storedKey struct {
	packets []byte
	name    string
	isPGP2  bool
}

// readKeyring reads a file of public keys. It fails unless one of them can be used, or could until it expired.
func readKeyring(path, program string, log *slog.Logger) (ring keyring, err error) {
	if program != "" {
		if ring.verifier.program, err = exec.LookPath(program); err != nil {
			return ring, fmt.Errorf("verifier: %w", err)
		}
	}
	keys, err := readKeyFile(path, log)
	if err != nil {
		return ring, err
	}
	fault := errors.New("it is empty")
	for _, key := range keys {
		if err := ring.add(key); err != nil {
			fault = err
			log.Warn("a PGP key cannot be used", "file", path, "key", key.name, "reason", err)
		}
	}
	if len(ring.own) == 0 && len(ring.verifier.keys) == 0 {
		return ring, fmt.Errorf("%s holds no PGP public key that can be used: %w", path, fault)
	}
	return ring, nil
}

func (r *keyring) add(key storedKey) error {
	switch {
	case key.isPGP2 && r.verifier.program == "":
		return errPGP2
	case key.isPGP2:
		r.verifier.keys = append(r.verifier.keys, key.packets...)
		return nil
	}
	entity, err := openpgp.ReadEntity(packet.NewReader(bytes.NewReader(key.packets)))
	if err != nil {
		return err
	}
	r.own = append(r.own, entity)
	if _, usable := entity.SigningKey(time.Now()); !usable {
		return errors.New("it has expired, has been revoked, or is not for signing")
	}
	return nil
}

// readKeyFile reads keys that are not armoured, or any number of armoured blocks with any text around them.
func readKeyFile(path string, log *slog.Logger) ([]storedKey, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read a PGP key: %w", err)
	}
	text, _ := textfile.Read(path) // none, if the keys are not armoured
	blocks := armoured.FindAll(text, -1)
	if len(blocks) == 0 {
		return splitKeys(path, bytes.NewReader(raw))
	}
	if len(armourEnd.FindAll(text, -1)) > len(blocks) {
		log.Warn("a PGP key cannot be used", "file", path, "reason", "the line that begins its block is missing or damaged")
	}
	var all []storedKey
	for i, text := range blocks {
		block, err := armor.Decode(bytes.NewReader(text))
		if err != nil {
			return nil, fmt.Errorf("%s: key block %d is malformed: %w", path, i+1, err)
		}
		keys, err := splitKeys(path, block.Body)
		if err != nil {
			return nil, err
		}
		all = append(all, keys...)
	}
	return all, nil
}

// splitKeys parses no key, so that one which cannot be read still has a name, and spoils no other.
func splitKeys(path string, source io.Reader) (keys []storedKey, err error) {
	for packets := packet.NewOpaqueReader(source); ; {
		p, err := packets.Next()
		switch {
		case errors.Is(err, io.EOF):
			return keys, nil
		case err != nil:
			return nil, fmt.Errorf("%s holds no PGP public key that can be used: %w", path, err)
		case p.Tag == publicKeyTag || p.Tag == secretKeyTag:
			keys = append(keys, storedKey{isPGP2: len(p.Contents) > 0 && p.Contents[0] < 4}) // its version
		case len(keys) == 0:
			continue
		}
		key := &keys[len(keys)-1]
		if p.Tag == userIDTag && key.name == "" {
			key.name = strings.ToValidUTF8(string(p.Contents), "?")
		}
		key.packets = appendPacket(key.packets, p)
	}
}

// appendPacket writes the old form of header where it can, since a verifier knows a PGP 2 key by that.
func appendPacket(b []byte, p *packet.OpaquePacket) []byte {
	if size := len(p.Contents); p.Tag < 16 && size < 1<<16 {
		return append(append(b, 0x80|p.Tag<<2|1, byte(size>>8), byte(size)), p.Contents...)
	}
	buffer := bytes.NewBuffer(b)
	_ = p.Serialize(buffer) // a buffer takes every write
	return buffer.Bytes()
}

func (r keyring) signed(text, signature []byte) (bool, error) {
	if r.signedByOwn(text, signature) {
		return true, nil
	}
	return r.verifier.verify(text, signature)
}

func (r keyring) signedByOwn(text, signature []byte) bool {
	_, err := openpgp.CheckDetachedSignature(r.own, bytes.NewReader(text), bytes.NewReader(signature), nil)
	return err == nil
}
