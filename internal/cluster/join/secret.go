package join

import (
	"errors"
	"fmt"
	"os"

	"github.com/usenetdht/usenetdht/internal/base/datadir"
	"github.com/usenetdht/usenetdht/internal/cluster/secrets"
	"github.com/usenetdht/usenetdht/internal/cluster/transport"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/proto/diskpb"
)

// ChooseSecrets returns the secrets that a node starts with. It makes a new one, and so
// a new cluster, only if nothing at all suggests that the node was meant for an existing one.
func ChooseSecrets(dir *datadir.Dir, state *diskpb.State, settings config.Settings) (secrets.Held, error) {
	if state.GetCharter() != nil {
		return memberSecrets(dir, state, settings.SecretFile)
	}
	if settings.Join != "" {
		secret, err := joinerSecret(dir, settings.SecretFile)
		return secrets.Held{Used: secret}, err
	}
	secret, err := founderSecret(dir, state, settings.SecretFile)
	return secrets.Held{Used: secret}, err
}

func memberSecrets(dir *datadir.Dir, state *diskpb.State, secretFile string) (secrets.Held, error) {
	held, err := secrets.Load(dir)
	if err != nil {
		return held, err
	}
	// A member has no need of the file, which may be gone.
	if given, err := transport.ReadSecret(secretFile); err == nil && !held.EverHeld(given, state) {
		return held, fmt.Errorf("%s is in a cluster whose secret differs from %s; drop --secret-file, or join with an empty --data", dir, secretFile)
	}
	return held, nil
}

func joinerSecret(dir *datadir.Dir, secretFile string) (transport.Secret, error) {
	if secretFile != "" {
		return transport.ReadSecret(secretFile)
	}
	secret, err := secrets.ReadUsed(dir)
	if errors.Is(err, os.ErrNotExist) {
		return "", errors.New("--join needs --secret-file; copy cluster.secret from a member's data folder")
	}
	return secret, err
}

func founderSecret(dir *datadir.Dir, state *diskpb.State, secretFile string) (transport.Secret, error) {
	if state.GetJoin() != "" {
		return "", fmt.Errorf("%s has yet to join %s; give --join again, or found a new cluster with an empty --data", dir, state.GetJoin())
	}
	if secretFile != "" {
		return "", errors.New("--secret-file needs --join; to found a new cluster, give neither")
	}
	hasStores, err := dir.HasFilesIn(datadir.Objects, datadir.News)
	if err != nil {
		return "", err
	}
	hasSecret, err := dir.Has(datadir.Secret)
	if err != nil {
		return "", err
	}
	cutShort := state.GetNodeId() != "" // an earlier start began to found a cluster
	switch {
	case hasStores, hasSecret && !cutShort:
		return "", fmt.Errorf("%s has parts of a node but no %s; give --join, or found a new cluster with an empty --data", dir, datadir.State)
	case hasSecret: // it may have been copied for other nodes already
		return secrets.ReadUsed(dir)
	}
	return transport.NewSecret(), nil
}
