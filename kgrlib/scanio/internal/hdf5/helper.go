//go:build linux || darwin

package hdf5

import (
	"encoding/gob"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

func init() {
	if path, ok := os.LookupEnv(helperVariable); ok {
		serve(path)
		os.Exit(0)
	}
}

// serve is the helper process: it answers requests until its input closes.
func serve(library string) {
	runtime.LockOSThread()
	// A damaged file can make the library ask for any amount of memory.
	const limit = 3 << 30
	_ = unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: limit, Max: limit}) // a lower limit may be in force
	in, out, r := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout), &reader{}
	for {
		var q request
		var a answer
		if in.Decode(&q) != nil {
			return
		}
		var err error
		if q.Path == "" {
			a, err = r.answer(q)
		} else if r.library, err = load(library); err != nil {
			a.NoLibrary = true
		} else {
			r.size = q.Size
			err = r.walk(r.H5Fopen(q.Path, 0, 0), "", 0)
			a.Datasets = r.datasets
		}
		if err != nil {
			a.Error = err.Error()
		}
		if out.Encode(a) != nil {
			return
		}
	}
}
