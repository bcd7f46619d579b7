package accounts

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/proto/clusterpb"
)

var errNotSharing = status.Error(codes.FailedPrecondition, "this front end does not share accounts")

type service struct {
	clusterpb.UnimplementedAccountsServer
	sharer *Sharer
}

// Register lets the site's other front ends call.
func (s *Sharer) Register(registrar grpc.ServiceRegistrar) {
	clusterpb.RegisterAccountsServer(registrar, service{sharer: s})
}

// OfferAccounts need not believe the caller about who it is, since it takes accounts only from a node that it has called itself.
func (s service) OfferAccounts(ctx context.Context, request *clusterpb.OfferAccountsRequest) (*clusterpb.OfferAccountsResponse, error) {
	config := &s.sharer.config
	if _, _, sharing := config.Store.SharedBook(); !sharing {
		return nil, errNotSharing
	}
	var id chord.NodeID
	if err := id.UnmarshalText([]byte(request.GetGiver())); err != nil {
		return nil, status.Error(codes.InvalidArgument, "the giver is not the identity of a node")
	}
	giver, known := config.Ring.Member(id)
	if !known || !s.sharer.isSibling(giver.Node) {
		return nil, status.Error(codes.PermissionDenied, "the giver is not known as a front end of this site")
	}
	conn, err := config.Connect(giver.Node)
	if err != nil {
		return nil, err
	}
	pages, err := clusterpb.NewAccountsClient(conn).Collect(ctx, &clusterpb.CollectRequest{Ticket: request.GetTicket()})
	if err != nil {
		return nil, err
	}
	book, err := receive(pages.Recv)
	if err != nil {
		return nil, err
	}
	return &clusterpb.OfferAccountsResponse{}, config.Store.Merge(book)
}

// Collect knows the caller for a sibling by its ticket, which was sent to no other node.
func (s service) Collect(request *clusterpb.CollectRequest, stream grpc.ServerStreamingServer[clusterpb.CollectResponse]) error {
	if _, issued := s.sharer.tickets.LoadAndDelete(request.GetTicket()); !issued {
		return status.Error(codes.PermissionDenied, "accounts are given only to a front end of this site that was offered them")
	}
	book, _, sharing := s.sharer.config.Store.SharedBook()
	if !sharing {
		return errNotSharing
	}
	return book.send(stream.Send)
}
