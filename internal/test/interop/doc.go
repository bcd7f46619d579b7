// Package interop tests the built program against INN and real newsreaders, on
// loopback. Run it with "make interop", which installs them. The tests of
// Thunderbird have the tag "desktop" too, and are run by "make interop-desktop".
package interop
