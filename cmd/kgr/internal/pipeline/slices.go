package pipeline

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"example.com/kgr/internal/home"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/scanio"
	"golang.org/x/sync/errgroup"
)

// Pick reads a list such as "0,4-7,10-30:5" for a file of n slices. "" is all
// of them, and "middle" the middle one.
func Pick(list string, n int) (picked []int, err error) {
	switch list {
	case "":
		list = fmt.Sprint("0-", n-1)
	case "middle":
		list = fmt.Sprint(n / 2)
	}
	for item := range strings.SplitSeq(list, ",") {
		span, stride, strided := strings.Cut(item, ":")
		from, to, ranged := strings.Cut(span, "-")
		if !ranged {
			to = from
		}
		if !strided {
			stride = "1"
		}
		var v [3]int
		for i, text := range []string{from, to, stride} {
			if v[i], err = strconv.Atoi(strings.TrimSpace(text)); err != nil {
				break
			}
		}
		if err != nil || v[0] > v[1] || v[1] >= n || v[2] < 1 || v[2] > n || strided && !ranged {
			return nil, fmt.Errorf("--slices %q does not fit; give numbers or ranges within 0-%d, such as 0,4-7 or 0-20:5", item, n-1)
		}
		for i := v[0]; i <= v[1]; i += v[2] {
			picked = append(picked, i)
		}
	}
	slices.Sort(picked)
	return slices.Compact(picked), nil
}

// inFlight is the least number of slices to have under way. With a GPU, one is
// in its first projection and one in its last while a third is being fitted.
func inFlight(engine string) int {
	const stages = 3
	if home.Plugin("cuda") != "" && (engine == "" || engine == "auto" || engine == "xla" || strings.HasPrefix(engine, "xla:cuda")) {
		return stages
	}
	return 1
}

// each calls work for 0 to n−1 in order of start, one at a time on each core,
// and stops at the first error. Fewer jobs than cores run atOnce at a time,
// each free to use the cores that are idle.
func each(ctx context.Context, n, atOnce int, work func(ctx context.Context, i int) error) error {
	group, inner := errgroup.WithContext(ctx)
	cores := runtime.GOMAXPROCS(0)
	if group.SetLimit(atOnce); n >= cores && cores > 1 {
		defer par.Serial()()
		group.SetLimit(max(cores, atOnce))
	}
	for i := 0; i < n && inner.Err() == nil; i++ {
		group.Go(func() error { return work(inner, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Guard refuses an output that is, by any name, an input or another output. Empty paths are ignored.
func Guard(inputs, outputs []string) error {
	resolved := func(path string) string {
		dir, _ := filepath.Abs(filepath.Dir(path)) // on failure the names are compared as given
		if real, err := filepath.EvalSymlinks(dir); err == nil {
			dir = real
		}
		return filepath.Join(dir, filepath.Base(path))
	}
	same := func(a, b string) bool {
		x, errX := os.Stat(a)
		y, errY := os.Stat(b)
		return errX == nil && errY == nil && os.SameFile(x, y) || resolved(a) == resolved(b)
	}
	for i, out := range outputs {
		for j, other := range slices.Concat(inputs, outputs[:i]) {
			if out == "" || other == "" {
				continue
			}
			for _, part := range scanio.Parts(out) {
				if !slices.ContainsFunc(scanio.Parts(other), func(p string) bool { return same(p, part) }) {
					continue
				}
				if j < len(inputs) {
					return fmt.Errorf("%s: would overwrite the input %s; choose another name", out, other)
				}
				return fmt.Errorf("%s: is named for two outputs; give each its own file", out)
			}
		}
	}
	return nil
}
