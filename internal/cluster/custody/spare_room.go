package custody

// A store begins to give up its spare copies when less than 1/Crowded of it is free,
// and goes on until 1/Roomy is.
const (
	Crowded = 5
	Roomy   = 4
)

// Room is the state of a store, in bytes.
type Room struct {
	Free, Total int64
	Refused     int64 // a write that waits for room, or 0
}

// Under reports whether less than 1/fraction of the store is free, beside what the refused
// write would take. A write that could never fit does not count.
func (r Room) Under(fraction int64) bool {
	free := r.Free
	if r.Refused <= r.Total {
		free -= r.Refused
	}
	return free < r.Total/fraction
}
