package main

// NewsCommands act on a front end.
type NewsCommands struct {
	Group     groupCommand     `cmd:"" help:"Manage the cluster's newsgroups."`
	User      userCommand      `cmd:"" help:"Manage this front end's accounts."`
	Cancel    cancelCommand    `cmd:"" help:"Hide articles at this site."`
	Purge     purgeCommand     `cmd:"" help:"Destroy articles at every site, for ever."`
	Numbering numberingCommand `cmd:"" help:"Show or change who gives this front end's article numbers."`
}
