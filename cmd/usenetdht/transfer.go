package main

// TransferCommands move articles between this cluster and the rest of the world.
type TransferCommands struct{}
