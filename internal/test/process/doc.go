// Package process runs a built usenetdht program inside a test: its commands, and
// its nodes as processes on real disks. It needs Linux.
package process
