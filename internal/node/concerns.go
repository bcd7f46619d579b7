package node

import "strings"

// concerns returns, a sentence each, what this node is waiting for its operator to do or to notice.
func (n *Node) concerns() (notes []string) {
	if n.news != nil {
		if err := n.news.Unnumbered(); err != nil {
			notes = append(notes, "new articles are not listed in their groups: "+err.Error())
		}
	}
	if err := n.takedowns.Trouble(); err != nil {
		notes = append(notes, "a purge or cancel has not been carried out: "+err.Error())
	}
	if rotation := n.rotation.state.Load(); rotation != nil && len(rotation.Awaited) > 0 {
		notes = append(notes, "the cluster secret is being changed, which waits for "+strings.Join(rotation.Awaited, ", "))
	}
	if trouble := n.reloadTrouble.Load(); trouble != nil && *trouble != nil {
		notes = append(notes, "its old settings are still in force: "+(*trouble).Error())
	}
	return notes
}
