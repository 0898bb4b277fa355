package nb

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib/progress"
)

// An entry that has not been used for this long is dropped.
const shelfLife = 30 * 24 * time.Hour

func cacheDir() string {
	if dir := os.Getenv("KGR_CACHE"); dir != "" {
		return dir
	}
	return home.Path("cache")
}

// Cache returns compute(input), from the cache if the same code has had the
// same input before. The result must suit encoding/gob. A function that
// captures a local variable, or uses a global that changes, is never cached.
func Cache[In, Out any](input In, compute func(In) Out) Out {
	return Must(cached(func() (Out, error) { return compute(input), nil }, compute, input))
}

func cached[T any](compute func() (T, error), inputs ...any) (v T, err error) {
	key, err := fingerprint.Of[progress.Observer](fmt.Sprintf("%T", v), inputs)
	if err != nil {
		return compute() // with no sure key, the result could go stale
	}
	path := filepath.Join(cacheDir(), key+".gob")
	if saved, err := os.ReadFile(path); err == nil && gob.NewDecoder(bytes.NewReader(saved)).Decode(&v) == nil {
		_ = os.Chtimes(path, time.Now(), time.Now()) // it then only expires sooner
		return v, nil
	}
	if v, err = compute(); err != nil {
		return v, err
	}
	var saved bytes.Buffer
	if err = gob.NewEncoder(&saved).Encode(v); err == nil {
		if err = os.MkdirAll(cacheDir(), 0o777); err == nil {
			err = atomicfile.WriteBytes(path, saved.Bytes())
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "note: this result is not cached:", err)
	}
	expire()
	return v, nil
}

func expire() {
	entries, _ := os.ReadDir(cacheDir()) // nothing to drop
	for _, e := range entries {
		info, err := e.Info()
		if err == nil && len(e.Name()) == 64+len(".gob") && filepath.Ext(e.Name()) == ".gob" && time.Since(info.ModTime()) > shelfLife {
			_ = os.Remove(filepath.Join(cacheDir(), e.Name())) // another cell may have done it
		}
	}
}
