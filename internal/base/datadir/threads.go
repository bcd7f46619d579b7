package datadir

// Threads is the folder in News that has the web reader's index. It can be removed, and is then built again.
const Threads = "threads"
