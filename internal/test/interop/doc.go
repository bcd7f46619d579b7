// Package interop tests the built program against INN and real newsreaders, on
// loopback. Run it with "make interop", which installs them.
package interop
