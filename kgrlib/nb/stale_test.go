package nb

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

// The numbers come from a small set, so that the cache is often offered an answer that is nearly right.
func TestNoChangeGetsAnOldResult(t *testing.T) {
	ts.Long(t)
	const builds, runs, ways = 10, 4, 25
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(19, 3))
	write := func(name string, content any) {
		ts.OK(t, os.WriteFile(filepath.Join(dir, name), fmt.Append(nil, content), 0o600))
	}
	version := strings.TrimSpace(ts.Run(t, ts.Root(), "go", "list", "-m", "-f", "{{.GoVersion}}"))
	write("go.mod", "module cell\ngo "+version)
	write("go.work", fmt.Sprintf("go %s\nuse .\nuse %q\n", version, ts.Root()))
	t.Setenv("KGR_CACHE", t.TempDir())
	t.Setenv("CGO_ENABLED", "0")

	pieces := strings.Split(string(ts.Must(os.ReadFile("testdata/cell.go.txt"))), "@")
	slots, hits := make([]int, len(pieces)-1), 0
	order := rng.Perm(len(slots))
	for build := range builds {
		slots[order[build%len(slots)]]++
		source := pieces[0]
		for i, n := range slots {
			source += fmt.Sprint(n+1) + pieces[i+1]
		}
		write("main.go", source)
		ts.Run(t, dir, "go", "build", "-ldflags=-s", "-o", "cell")
		for range runs {
			write("number", 1+rng.IntN(2))
			write("input", 1+rng.IntN(2))
			t.Setenv("WORD", strings.Repeat("a", rng.IntN(2)))
			printed := ts.Run(t, dir, filepath.Join(dir, "cell"), fmt.Sprint("-option=", 1+rng.IntN(2)))
			answers := strings.Split("\n"+printed, "\n= ")[1:]
			for _, answer := range answers {
				if words := strings.Fields(answer); words[1] != words[2] {
					t.Errorf("build %d: %s gave %s, and the truth is %s", build, words[0], words[1], words[2])
				}
			}
			if len(answers) != ways {
				t.Fatalf("%d answers in\n%s", len(answers), printed)
			}
			if strings.HasPrefix(printed, "start\nnote: from the cache") {
				hits++
			}
		}
	}
	if hits < builds*(runs-2) {
		t.Errorf("the plain function came from the cache, with a note and none before the cell, only %d times", hits)
	}
}
