package index

import "slices"

// leastRange is the fewest neighbouring keys that are deleted as a range. A range costs the same
// however long it is, and lets pebble drop whole files unread. But each one slows reads a little.
const leastRange = 16

// deleteRemoved deletes the entries and the rows that the edit has removed.
func (e *edit) deleteRemoved() {
	e.deleteNumbered(e.dropped, logKey)
	numbers := make(map[string][]uint64)
	for f := range e.removed {
		numbers[f.Group] = append(numbers[f.Group], f.Number)
	}
	for name, some := range numbers {
		id := e.groups[name].id
		e.deleteNumbered(some, func(number uint64) []byte { return rowKey(id, number) })
	}
}

func (e *edit) deleteNumbered(numbers []uint64, key func(uint64) []byte) {
	slices.Sort(numbers)
	for len(numbers) > 0 {
		run := 1
		for run < len(numbers) && numbers[run] == numbers[run-1]+1 {
			run++
		}
		// The range ends where the next will begin. Pebble drops a file unread only if no gap is left.
		end := key(numbers[run-1] + 1)
		e.deleteNeighbours(run, func(i int) []byte { return key(numbers[i]) }, end)
		numbers = numbers[run:]
	}
}

// deleteNeighbours deletes some keys, in ascending order, that are the only ones from the first of them up to an end.
func (e *edit) deleteNeighbours(count int, key func(i int) []byte, end []byte) {
	if count >= leastRange {
		e.note(e.batch.DeleteRange(key(0), end, nil))
		return
	}
	for i := range count {
		e.delete(key(i))
	}
}
