package main

// SettingCommands need no running node.
type SettingCommands struct{}
