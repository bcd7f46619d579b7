package control

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

const verifierTimeout = 10 * time.Second

var errCannotVerify = errors.New("cannot run the verifier")

// A verifier is an outside program that checks signatures by PGP 2 keys. It is called as GnuPG 1.4 is, whose
// gpgv will not do: that refuses MD5, with which those keys sign.
type verifier struct {
	program string
	keys    []byte
}

// verify runs the program only for a signature that names one of the keys, so that
// a hundred hierarchies do not cost a hundred processes.
func (v verifier) verify(text, signature []byte) (bool, error) {
	if id := pgp2KeyID(signature); id == nil || !bytes.Contains(v.keys, id) { // the ID is the end of the key's modulus
		return false, nil
	}
	dir, err := os.MkdirTemp("", "usenetdht-verify-")
	if err != nil {
		return false, fmt.Errorf("%w: %w", errCannotVerify, err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for name, content := range map[string][]byte{"keys": v.keys, "signature": signature, "text": text} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return false, fmt.Errorf("%w: %w", errCannotVerify, err)
		}
	}

	ctx, cancel := context.WithTimeout(context.Background(), verifierTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, v.program, "--batch", "--no-default-keyring", "--allow-weak-digest-algos", "--allow-non-selfsigned-uid",
		"--keyring", filepath.Join(dir, "keys"), "--verify", filepath.Join(dir, "signature"), filepath.Join(dir, "text"))
	cmd.Env = append(os.Environ(), "GNUPGHOME="+dir) // so that it trusts no other key
	err = cmd.Run()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran {
		return false, fmt.Errorf("%w: %w", errCannotVerify, err)
	}
	return err == nil, nil
}

// pgp2KeyID returns the key that a signature names, if it is one signature of version 2 or 3 (RFC 4880 §5.2.2).
func pgp2KeyID(signature []byte) []byte {
	const signatureTag, idAt, idSize = 2, 7, 8
	rest := bytes.NewReader(signature)
	p, err := packet.NewOpaqueReader(rest).Next()
	if err != nil || rest.Len() > 0 || p.Tag != signatureTag || len(p.Contents) < idAt+idSize || p.Contents[0] > 3 {
		return nil
	}
	return p.Contents[idAt : idAt+idSize]
}
