// Package clusterpb is the gRPC protocol between the nodes of a cluster.
package clusterpb
