package article

import "strings"

// References returns the Message-IDs in a References field. It passes over comments and cut-off IDs.
func References(field string) (ids []string) {
	for {
		end := strings.IndexByte(field, '>') + 1
		if end == 0 {
			return ids
		}
		if start := strings.LastIndexByte(field[:end], '<'); start >= 0 && ValidID(field[start:end]) {
			ids = append(ids, field[start:end])
		}
		field = field[end:]
	}
}
