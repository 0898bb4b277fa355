package bench

import (
	"os"
	"path/filepath"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestContendersRunInTurnsOnTheirOwnCores(t *testing.T) {
	dir := t.TempDir()
	say := [][]string{{"sh", "-c", `printf "$GOMAXPROCS" >> order`}}
	all := []*contender{{cores: 1, twins: 1, commands: say}, {cores: 2, commands: say}}
	ts.OK(t, Bench{Runs: 2}.alternate(t.Context(), dir, all))
	if got := string(ts.Must(os.ReadFile(filepath.Join(dir, "order")))); got != "112112" || len(all[0].seconds) != 2 {
		t.Errorf("the order was %s", got)
	}
	failing := &contender{name: "bart", commands: [][]string{{"sh", "-c", "echo no such file; false"}}}
	ts.Fails(t, failing.run(t.Context(), dir), "bart: exit status 1: no such file")
}

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{9, 1, 2, 4}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v", odd, even)
	}
}
