package node

import "context"

func (n *Node) openAccounts(context.Context) error {
	if n.news != nil {
		n.news.ServeAccounts(n.rpc, n.members.Connect)
	}
	return nil
}
