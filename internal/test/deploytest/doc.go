// Package deploytest tests what is shipped: the package, the archive, the unit, the
// image and the compose file. Run it with "make deploy-test", as root, on a machine
// with a Docker engine.
//
// Nodes run on loopback or on networks that a test has made. To reach those, the test
// program starts a copy of itself there, and calls it over a pipe; see client_test.go.
package deploytest
