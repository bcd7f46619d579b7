// Package numbering decides who gives a front end's article numbers.
//
// The front ends that share one numbering are a lineage. One of them, the leader, gives
// the numbers; most lineages have no other member. A follower reads its leader's log, and
// files each article under the numbers that it has there. The index does the filing
// itself, in the mode that this package puts it in.
//
// # A number is never given twice, and a high mark never goes back
//
// An index that has given every number of its lineage keeps that promise by counting on.
// Three kinds of index may not know every number that readers have seen: a follower's at
// a takeover, one that was put back to an older copy, and one that replaces a lost one. A restore
// leaves a file that says so. Any other old copy is found out by [Numberer.Check].
//
// Such an index gives no number until it has leapt. For that, every leader deposits its
// high marks with its flood peers, each second while they rise. The index in doubt takes
// the highest marks that it can learn of, and goes on far above them: by a million, and by
// more for each second since they were current. Until then it shows no marks to readers.
//
// So no number has to be agreed on, and a leader never waits for a follower. The price is
// a gap in the numbers, and that a takeover is the operator's decision.
package numbering
