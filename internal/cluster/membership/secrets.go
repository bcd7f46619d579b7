package membership

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

func gossipKeys(secrets transport.Secrets) (keys [][]byte) {
	for _, secret := range secrets.All() {
		keys = append(keys, secret.GossipKey())
	}
	return keys
}

// SetSecrets changes the secrets of the gossip and the port. Calls must not overlap.
func (m *Membership) SetSecrets(secrets transport.Secrets) (err error) {
	keys := gossipKeys(secrets)
	for _, key := range keys {
		err = errors.Join(err, m.keyring.AddKey(key))
	}
	err = errors.Join(err, m.keyring.UseKey(keys[0]))
	for _, old := range slices.Clone(m.keyring.GetKeys()) {
		if !slices.ContainsFunc(keys, func(key []byte) bool { return bytes.Equal(key, old) }) {
			err = errors.Join(err, m.keyring.RemoveKey(old))
		}
	}
	return errors.Join(err, m.config.Port.SetSecrets(secrets))
}

// Fingerprints name the secrets of a member.
type Fingerprints struct{ Used, Spare string }

// Fingerprints asks a member which secrets it holds. They are empty if it does not answer.
func (m *Membership) Fingerprints(ctx context.Context, n chord.Node) Fingerprints {
	if n.ID == m.config.Self.ID {
		return m.fingerprints()
	}
	conn, err := m.control.Conn(n)
	if err != nil {
		return Fingerprints{}
	}
	response, _ := clusterpb.NewRingClient(conn).Secrets(ctx, new(clusterpb.SecretsRequest))
	return Fingerprints{response.GetUsed(), response.GetSpare()}
}

func (m *Membership) fingerprints() Fingerprints {
	secrets := m.config.Port.Secrets()
	return Fingerprints{secrets.Used.Fingerprint(), secrets.Spare.Fingerprint()}
}

func (s server) Secrets(context.Context, *clusterpb.SecretsRequest) (*clusterpb.SecretsResponse, error) {
	own := s.fingerprints()
	return &clusterpb.SecretsResponse{Used: own.Used, Spare: own.Spare}, nil
}
