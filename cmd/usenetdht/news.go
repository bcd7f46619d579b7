package main

// NewsCommands act on a front end.
type NewsCommands struct {
	Group groupCommand `cmd:"" help:"Manage the cluster's newsgroups."`
	User  userCommand  `cmd:"" help:"Manage this front end's accounts."`
}
