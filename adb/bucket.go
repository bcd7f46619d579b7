package adb

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"time"

	"github.com/usenetdht/usenetdht/merkle"
)

const (
	narrowestBucket = 256 // seconds
	// A bucket spans at most this fraction of the time that its objects have left.
	// So any one retention keeps 128 to 256 buckets, be it a week or ten years.
	bucketsPerLifetime = 128
)

// bucketFor returns the time at which the bucket for an expiry ends.
func bucketFor(expiry merkle.Expiry, now time.Time) merkle.Expiry {
	if expiry > merkle.Never/2 {
		return merkle.Never
	}
	span := max((int64(expiry)-now.Unix())/bucketsPerLifetime, narrowestBucket)
	width := merkle.Expiry(1) << (bits.Len64(uint64(span)) - 1)
	return (expiry + width - 1) / width * width
}

func fileName(bucket merkle.Expiry, number uint64) string {
	if bucket == merkle.Never {
		return fmt.Sprintf("never-%d.adb", number)
	}
	return fmt.Sprintf("%d-%d.adb", bucket, number)
}

func folderName(number uint64) string { return fmt.Sprintf("%02x", number%256) }

// parseFileName undoes fileName.
func parseFileName(name string) (bucket merkle.Expiry, number uint64, ok bool) {
	end, serial, _ := strings.Cut(strings.TrimSuffix(name, ".adb"), "-")
	bucket = merkle.Never
	if seconds, err := strconv.ParseInt(end, 10, 64); err == nil {
		bucket = merkle.Expiry(seconds)
	}
	number, err := strconv.ParseUint(serial, 10, 64)
	return bucket, number, err == nil && fileName(bucket, number) == name
}
