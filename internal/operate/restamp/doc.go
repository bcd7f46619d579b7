// Package restamp applies a cluster policy to the articles that are stored already.
//
// The charter carries the order. Each front end works out the new expiry times from the headers
// in its log, and notes those that have changed in a change list. A store knows only keys, so it
// takes the change list of every front end. The change lists are kept until every store has taken them,
// which is how a node that was down comes to apply the order too. The order is then finished.
//
// No node destroys an article by an expiry time that it has yet to restamp. A front end holds its
// expiry until it has been through its log, and a store until it has taken the change lists of the
// front ends that are up. A store does not remember that, and asks again after each start
// until the order is finished.
package restamp
