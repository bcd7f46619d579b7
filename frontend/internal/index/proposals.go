package index

import (
	"slices"

	"github.com/usenetdht/usenetdht/internal/base/kv"
)

// A proposal is a change to a group that waits for the operator, since it came with too many others.

// Proposals returns, by name, those that no later change has overtaken.
func (x *Index) Proposals() ([]Definition, error) {
	all, err := x.storedProposals()
	return slices.DeleteFunc(all, func(d Definition) bool { return !x.Adopts(d) }), err
}

// Adopts reports whether MergeGroups would take a definition.
func (x *Index) Adopts(d Definition) bool {
	g, _ := x.Group(d.Name)
	return d.supersedes(g.Definition)
}

func (x *Index) storedProposals() (all []Definition, err error) {
	err = kv.Scan(x.db, proposalKey(""), []byte{proposalPrefix + 1}, func(key, value []byte) error {
		g, err := decodeGroup(key, value)
		all = append(all, g.Definition)
		return err
	})
	return all, err
}

// ReviseProposals drops the proposals that are outdated, and adds others for the groups that then have none.
func (x *Index) ReviseProposals(outdated func(Definition) bool, proposals []Definition) error {
	return x.edit(func(e *edit) error {
		all, err := x.storedProposals()
		if err != nil {
			return err
		}
		kept := make(map[string]bool)
		for _, d := range all {
			if outdated(d) {
				e.delete(proposalKey(d.Name))
			} else {
				kept[d.Name] = true
			}
		}
		for _, d := range proposals {
			value, err := (&Group{Definition: d}).encode()
			if err != nil {
				return err
			}
			if !kept[d.Name] {
				e.set(proposalKey(d.Name), value)
			}
		}
		return nil
	})
}
