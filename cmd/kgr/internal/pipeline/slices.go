package pipeline

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"example.com/kgr/internal/home"
	"example.com/kgr/internal/par"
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
// No more than most run at once.
func each(ctx context.Context, n, atOnce, most int, work func(ctx context.Context, i int) error) error {
	group, inner := errgroup.WithContext(ctx)
	cores := runtime.GOMAXPROCS(0)
	if group.SetLimit(min(atOnce, most)); min(n, most) >= cores && cores > 1 {
		defer par.Serial()()
		group.SetLimit(min(max(cores, atOnce), most))
	}
	for i := 0; i < n && inner.Err() == nil; i++ {
		group.Go(func() error { return work(inner, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
