package node

import "context"

func (n *Node) openAccounts(context.Context) error { return nil }
