package main

// SettingCommands need no running node.
type SettingCommands struct {
	Completion completionCommand `cmd:"" help:"Print a script that lets a shell complete commands and flags."`
}
