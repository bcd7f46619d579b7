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

// Fingerprints name the secrets of a member. They are empty if it does not answer.
type Fingerprints struct {
	Node        string // its name
	Used, Spare string
}

// Fingerprints asks every member, this node included, which secrets it holds.
func (m *Membership) Fingerprints(ctx context.Context) []Fingerprints {
	return AskEach(ctx, BySite(m.ring), func(ctx context.Context, member chord.Member) Fingerprints {
		answer := m.askSecrets(ctx, member)
		return Fingerprints{member.Name(), answer.GetUsed(), answer.GetSpare()}
	})
}

// askSecrets returns nil for a member that does not answer.
func (m *Membership) askSecrets(ctx context.Context, member chord.Member) *clusterpb.SecretsResponse {
	if member.ID == m.config.Self.ID {
		return m.ownSecrets()
	}
	if !member.Up {
		return nil
	}
	conn, err := m.control.Conn(member.Node)
	if err != nil {
		return nil
	}
	response, _ := clusterpb.NewRingClient(conn).Secrets(ctx, new(clusterpb.SecretsRequest))
	return response
}

func (m *Membership) ownSecrets() *clusterpb.SecretsResponse {
	secrets := m.config.Port.Secrets()
	return &clusterpb.SecretsResponse{Used: secrets.Used.Fingerprint(), Spare: secrets.Spare.Fingerprint()}
}

func (s server) Secrets(context.Context, *clusterpb.SecretsRequest) (*clusterpb.SecretsResponse, error) {
	return s.ownSecrets(), nil
}
