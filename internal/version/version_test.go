package version

import (
	"regexp"
	"runtime"
	"strings"
	"testing"
)

func TestStringNamesTheReleaseAndGo(t *testing.T) {
	got := String()
	if !regexp.MustCompile(`^KGR \d+\.\d+\.\d+\b`).MatchString(got) || !strings.Contains(got, runtime.Version()) {
		t.Errorf("got %q", got)
	}
}
