package adb_test

import (
	"fmt"
	"os"
	"time"

	"github.com/usenetdht/usenetdht/adb"
	"github.com/usenetdht/usenetdht/chord"
	"github.com/usenetdht/usenetdht/merkle"
)

// Store an object for a week, read it back, and erase it.
func Example() {
	dir, err := os.MkdirTemp("", "adb")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	store, err := adb.Open(adb.Config{Dir: dir, Capacity: 1 << 30})
	check(err)
	defer func() { check(store.Close()) }()

	data := []byte("an article")
	key := chord.Sum(data)
	nextWeek := merkle.Expiry(time.Now().AddDate(0, 0, 7).Unix())
	check(store.Put(adb.Object{Key: key, Expiry: nextWeek, Data: data}))

	o, err := store.Get(key, nil)
	check(err)
	fmt.Printf("%s, %d bytes\n", o.Data, store.Usage().Bytes)

	check(store.Erase(key))
	_, err = store.Get(key, nil)
	fmt.Println(err)
	// Output:
	// an article, 10 bytes
	// object not stored
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
