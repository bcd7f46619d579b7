package article

import "time"

// Traits are what the cluster policy knows of an article when it decides how long to keep it.
type Traits struct {
	Groups  []string
	Size    int64
	Arrived time.Time
	Expires time.Time // from its header, or the zero time
}
