// Package compat holds today's code to the releases in releases.txt.
//
// The tests without a build tag open what each release stored: the data folders of a
// small cluster and a backup, kept in testdata beside the answers that the release gave.
// "make fixture" has a release write those. They are never written again, nor edited.
//
// The tests with the tag "compat" need the built programs, and "make compat" runs them.
// They upgrade a cluster of each release node by node, in two orders, and expect the
// release to refuse an upgraded folder.
package compat
