package kspace_test

import (
	"fmt"
	"image"
	"strings"
	"testing"

	"example.com/kgr/kgrlib/kspace"
)

func TestABoxBeyondTheGridIsRefused(t *testing.T) {
	scan, wide := kspace.New(1, 8, 6), image.Rect(2, 0, 8, 2)
	for name, use := range map[string]func(){
		"Crop":      func() { scan.Crop(wide) },
		"Mask.Crop": func() { kspace.NewMask(8, 6).Crop(wide) },
		"Paste":     func() { scan.Paste(kspace.New(1, 2, 6), wide.Min) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if said := fmt.Sprint(recover()); !strings.Contains(said, "6 wide and 8 high") {
					t.Errorf("it said %s", said)
				}
			}()
			use()
		})
	}
}
