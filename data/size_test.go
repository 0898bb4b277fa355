package data_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/kgr/data"
)

func TestAHeadTooLargeForTheMemoryIsRefused(t *testing.T) {
	defer func() {
		if said := fmt.Sprint(recover()); !strings.Contains(said, "ask for a smaller one") {
			t.Errorf("it said %s", said)
		}
	}()
	data.Simulate(data.HeadOptions{Height: 200_000, Width: 200_000})
}
